"""What `lifelab fit` finds, and how it says so.

`flags` names a `model`. `analysis` fits it, and gathers `estimates` and `checks`. `headline`, `tables` and
`cautions` put them into words, which `terminal`, `json_form` and `page` lay out. Only `page` and `figures`
load Matplotlib.
"""
