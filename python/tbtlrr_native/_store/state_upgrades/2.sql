-- Version 1 knows a picture's last line in an answers file, and whether the user placed it.
CREATE TABLE ledger (number INTEGER PRIMARY KEY, key, name, given_to, source, folder);
INSERT INTO ledger
    SELECT NULL, key, sheet_label, CASE WHEN is_placed THEN 'image' ELSE 'cluster' END,
        'file:', belongs_in
    FROM pictures WHERE sheet_label IS NOT NULL AND belongs_in IS NOT NULL;
INSERT INTO ledger
    SELECT NULL, key, name, CASE WHEN is_placed THEN 'image' ELSE 'cluster' END, '', id
    FROM pictures JOIN folders ON id = belongs_in WHERE is_placed OR name IS NOT NULL;
ALTER TABLE pictures RENAME TO old_pictures;
CREATE TABLE pictures (
    key PRIMARY KEY, batch, belongs_in, is_left_out, lies_in, file_name, stamp, content,
    is_users, came_from);
INSERT INTO pictures
    SELECT key, batch, belongs_in, is_left_out, lies_in, file_name, stamp, content,
        is_users, came_from
    FROM old_pictures ORDER BY rowid;
DROP TABLE old_pictures;
