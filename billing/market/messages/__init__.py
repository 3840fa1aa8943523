"""CSIRE's XML, read and written. Nothing here touches the book."""
