"""The solver: z3 searches runs of growing length and proves by induction, for data too wide to list."""
