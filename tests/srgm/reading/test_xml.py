"""XML exports of trackers. All the issues are synthetic."""

import pytest

from srgm.reading import limits, read_bugs
from tests.support.reader_helpers import capture_read_error, read_warnings

JIRA_ITEM_TEMPLATE = """<item><title>[A-{n}] Crash &amp; burn\x0b</title><key id="{n}">A-{n}</key>
<type id="1">{kind}</type><priority id="3">Major</priority><status>{status}</status>
<resolution id="-1">{resolution}</resolution><labels><label>x</label><label>y</label></labels>
<created>Mon, {n} Mar 2026 10:00:00 +0000</created>{resolved}<version>1.9</version>
<version>2.0</version><fixVersion>2.1</fixVersion><component>UI</component><due></due>
<comments><comment created="Tue, 3 Mar 2020 10:00:00 +0000">Seen</comment></comments></item>"""
BUGZILLA_BUG_TEMPLATE = """\
<bug><bug_id>{n}</bug_id><creation_ts>2026-03-0{n} 10:00:00 +0000</creation_ts>
<short_desc>Größe</short_desc><delta_ts>2026-03-20 10:00:00 +0000</delta_ts>
<component>UI</component><version>unspecified</version><bug_status>{status}</bug_status>
<resolution>{resolution}</resolution><priority>P3</priority><bug_severity>{severity}</bug_severity>
<target_milestone>2.1</target_milestone><reporter name="A">a</reporter>
<long_desc><bug_when>2020-01-01 10:00:00 +0000</bug_when><thetext>x</thetext></long_desc></bug>"""


def build_jira_xml(total=4):
    fixed = "<resolved>Wed, 4 Mar 2026 10:00:00 +0000</resolved>"
    items = (
        JIRA_ITEM_TEMPLATE.format(
            n=n, kind=kind, status=status, resolution=resolution, resolved=resolved
        )
        for n, kind, status, resolution, resolved in (
            (2, "Bug", "Closed", "Fixed", fixed),
            (3, "Bug", "Closed", "Duplicate", fixed),
            (4, "Story", "Open", "Unresolved", ""),
            (5, "Bug", "Open", "Unresolved", ""),
        )
    )
    head = f'<title>Jira</title><issue start="0" end="4" total="{total}"/>'
    return f'<!-- RSS --><rss version="0.92"><channel>{head}{"".join(items)}</channel></rss>'


def test_jira_xml_is_read_and_warns_when_truncated():
    bugs = read_bugs(build_jira_xml().encode())
    assert (bugs.found.tolist(), bugs.fixed[0], bugs.open, bugs.warnings) == ([1, 4], 3, 1, ())
    assert (bugs.release[0], bugs.severity[0]) == (("1.9", "2.0"), "Major")
    assert "only 4 of 90 records" in read_warnings(build_jira_xml(90))


def test_bugzilla_xml_is_read_without_invalid_or_enhancement_rows():
    rows = [("RESOLVED", "WONTFIX", "major"), ("RESOLVED", "INVALID", "major")]
    rows += [("NEW", "", "enhancement"), ("NEW", "", "minor")]
    text = (
        '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE bugzilla SYSTEM "bugzilla.dtd">'
        '<bugzilla version="5.0"><bug error="NotPermitted"><bug_id>9</bug_id></bug>'
        + "".join(
            BUGZILLA_BUG_TEMPLATE.format(
                n=n, status=status, resolution=resolution, severity=severity
            )
            for n, (status, resolution, severity) in enumerate(rows, 2)
        )
        + "</bugzilla>"
    )
    bugs = read_bugs(text.encode("latin-1"))
    assert (bugs.found.tolist(), bugs.severity, bugs.open) == ([1, 4], ("major", "minor"), 1)
    assert bugs.values("release") == ("2.1",)


def test_redmine_xml_type_is_read_from_name_attribute():
    issue = '<issue><tracker id="1" name="{}"/><created_on>2026-03-02</created_on></issue>'
    text = f'<issues total_count="2">{issue.format("Bug")}{issue.format("Feature")}</issues>'
    assert read_bugs(text.encode()).total == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "xx"><!ENTITY y "&x;&x;">]><a><b><c>&y;</c></b></a>', "entities"),
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "other.txt">]><a><b><c>&x;</c></b></a>', "entities"),
        ('<!DOCTYPE a SYSTEM "a.dtd"><a><b><c>&x;</c></b></a>', "not valid"),
        ("<a>\n<b></a>", "not valid.*line 2"),
        ("<a>" * 1000, "nested too deeply"),
        ("<rss><channel/></rss>", "no rows"),
        ("<!DOCTYPE html><html>", "web page"),
    ],
)
def test_unsafe_malformed_or_empty_xml_raises(text, message):
    with pytest.raises(ValueError, match=message):
        read_bugs(text.encode())


def test_xml_over_column_or_tag_limit_raises():
    fields = "".join(f"<f{n}>1</f{n}>" for n in range(limits.MAX_COLUMNS + 1))
    assert "columns" in str(capture_read_error(f"<a><b>{fields}</b></a>"))
    assert "XML tags" in str(capture_read_error("<a>" + "<" * (limits.MAX_CELLS // 2)))
