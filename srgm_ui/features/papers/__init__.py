"""The five papers, with their figures and tables recomputed by the code that the pages use."""

from srgm_ui.features.papers import guo_pan, min_2019, shiina, yang

PAPERS = {
    "min-2019": min_2019.PAPER,
    "yang-2018": yang.PAPER_2018,
    "yang-2019": yang.PAPER_2019,
    "shiina-2014": shiina.PAPER,
    "guo-pan-2008": guo_pan.PAPER,
}
