"""Reading the files that users give: archives, text, tables and dates. It knows no kind of content."""
