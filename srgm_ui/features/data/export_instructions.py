"""Markdown instructions for exporting the bugs from each tracker."""

EXPORT_INSTRUCTIONS = {
    "Jira": """\
Search for `project = SHOP AND issuetype = Bug`, with no condition on status or date. Choose
**Export**, then **CSV (all fields)**. With fewer fields, keep Issue key, Summary, Status, Status
Category, Resolution, Priority or your severity, Created, Resolved, Affects versions and Fix
versions. Only the API's JSON has the releases' dates; ask it for `expand=names`.

**Limit:** normally 1,000 issues on Data Center. Compare the rows with the search's count, and if
some are missing, export by ranges of Created and join the files.""",
    "GitHub": """\
```sh
gh issue list --state all --limit 100000 --json \\
  number,title,url,state,stateReason,createdAt,closedAt,labels,milestone > bugs.json
```

Add `issueType` to the fields if you use types. An older `gh` lacks that and `stateReason`.

**Limit:** with `--label`, `--milestone` or `--search`, `gh` stops at 1,000 issues, whatever
`--limit` says. Export them all, and filter on the label here.""",
    "GitLab": """\
Open **Plan**, then **Issues**. Show both open and closed issues, and filter by your label for bugs.
Choose **Actions**, then **Export as CSV**. The file comes by email.

**Limit:** the file is cut at 15 MB. If the email says so, export the open and the closed issues
apart, and join the files.""",
    "Azure DevOps": """\
Under **Boards**, make a query for the type Bug in any state. Give it the columns ID, Title, State,
Reason, Severity, Created Date, Resolved Date, Closed Date and Iteration Path. Choose
**Export to CSV**.

**Limit:** a query fails above 20,000 items. The API gives 200 a batch, so join all the batches.""",
    "Redmine": """\
Under **Issues**, set the filter Status to **any**. Choose **CSV** below the list, then
**All Columns**: the default ones lack both Created and Closed. Redmine takes Resolved as open,
and so does the reader, with a warning. Confirm or change that under “Your tracker's words”.

**Limit:** 500 issues, until an administrator raises **Issues export limit** in the settings.""",
    "Bugzilla": """\
Search with no status or resolution chosen. Under **Change Columns**, add Opened, Severity, Version
and Target Milestone, then choose **CSV**. Stock Bugzilla has no date of the fix, so open bugs are
counted but cannot be forecast. Add a field such as Last Resolved if your site has one.

**Limit:** the list stops at 500 bugs. With `&limit=0` in its address, it normally stops at
10,000.""",
}
