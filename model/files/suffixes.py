"""How the names of the files that users write end."""

MODEL_SUFFIXES = frozenset(
    {".fbt", ".sub", ".app", ".adp", ".fct", ".dtp", ".dt", ".gcf", ".atp", ".sys", ".dev", ".res", ".seg"}
)
SOURCE_SUFFIXES = MODEL_SUFFIXES | {".toml", ".contract"}
