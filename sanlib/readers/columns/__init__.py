"""What the columns of a table hold, and how their cells become rows of links and of attributes.

ids             what the data says of a column: whether it is full of users, and whether its cells list several
link_roles      which column of links holds what, with `several_users` for surveys and author lists
links           reads those columns, with `user_cells` for the users and `groups` for the links among members
profile_roles   the same for a table of attributes; `profiles` then reads them
values, times   a column as numbers, signs or times; `cell_lists` splits its cells, and `name_lists` authors
"""
