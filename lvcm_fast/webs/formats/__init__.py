"""From the bytes of a file to its rows, its labelled matrix, its web or its signs."""
