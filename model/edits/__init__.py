"""Every change that can be made to a document, as objects that can be undone."""
