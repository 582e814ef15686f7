"""Tables and forms: systems, studies, data types, and the fields of each element."""
