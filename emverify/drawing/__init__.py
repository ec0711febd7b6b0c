"""The drawing engine of the report and the shop: figures in millimetres of paper, written as SVG or as PDF."""
