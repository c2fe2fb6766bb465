ALTER TABLE pictures ADD COLUMN pixels;
ALTER TABLE originals ADD COLUMN digest;
ALTER TABLE originals ADD COLUMN header;
UPDATE originals SET digest = key;
-- An earlier answer was given by the time that the state was last saved, which is filled in next.
ALTER TABLE ledger ADD COLUMN time;
