"""Files, threads, progress and errors: what every job needs, with nothing of finance."""
