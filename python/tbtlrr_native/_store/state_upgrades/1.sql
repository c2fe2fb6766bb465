-- A new database takes every upgrade, from this one on.
CREATE TABLE IF NOT EXISTS settings (name PRIMARY KEY, value);
CREATE TABLE IF NOT EXISTS folders (id PRIMARY KEY, path, name, inode, needs_renaming);
CREATE TABLE IF NOT EXISTS originals (name PRIMARY KEY, stamp, key);
CREATE TABLE IF NOT EXISTS pictures (
    key PRIMARY KEY, batch, belongs_in, is_placed, is_left_out, sheet_label, lies_in,
    file_name, stamp, content, is_users, came_from);
