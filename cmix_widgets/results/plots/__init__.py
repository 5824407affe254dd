"""Still pictures of results, drawn with matplotlib."""
