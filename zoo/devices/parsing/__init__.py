"""What the readers share: containers, text, headers, columns, dates, units and rows."""
