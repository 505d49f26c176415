"""In this last stage of reading, the columns of life data get their roles: status, counts, intervals and entry ages.

`roles` runs the steps in order, and each step works on the one `RoleAssignment`.
"""
