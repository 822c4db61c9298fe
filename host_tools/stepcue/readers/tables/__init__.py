"""From a file's bytes to rows of cells under a header, be it text or a sheet."""
