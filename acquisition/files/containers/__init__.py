"""Text files, workbooks and archives as sheets of lines."""
