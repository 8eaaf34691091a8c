"""The version of the program, and of the study and result files it writes."""

__version__ = "0.2.0"
FORMAT = 1
