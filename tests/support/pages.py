"""What a page says, without a browser."""

import re

from markupsafe import Markup


def words(html, anchor="summary"):
    section = re.search(rf'<section id="{anchor}">(.*?)</section>', html, re.DOTALL)[1]
    without_data = re.sub(r"<script.*?</script>", "", section, flags=re.DOTALL)
    return Markup(re.sub(r"<(?=t[dh]|small|strong)", " <", without_data)).striptags()
