"""The keys that sign PDFs, and the certificates that are trusted. No private key is in the database."""

import warnings

# pyHanko imports a kind of key that Trackside never uses.
warnings.filterwarnings("ignore", "DSA is deprecated")
