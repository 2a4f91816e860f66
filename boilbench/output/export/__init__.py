"""Points, scans and figures as files for other programs."""
