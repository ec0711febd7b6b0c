"""The `part` key: solids and ports whose numbers are expressions, read as a Device of the study's own."""
