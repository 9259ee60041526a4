"""What is to be shown at a cursor: plain data, with its caption."""
