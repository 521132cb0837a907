"""Other tools' files, and text as people save it. Start at code_files.py."""
