"""Output formats. They start from the result Dataset, and know no source and no search.

`formats` names each one's function. `labels`, `language`, `colours` and `answer` serve them all.
"""
