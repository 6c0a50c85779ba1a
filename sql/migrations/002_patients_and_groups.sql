-- A file that an earlier format read may be read again with --replace, since more of it is now kept.
ALTER TABLE loads ADD COLUMN format INTEGER DEFAULT 1;

ALTER TABLE cases ADD COLUMN original_status VARCHAR;       -- the file's, where a date of death overruled it
ALTER TABLE cases ADD COLUMN cause_code VARCHAR;            -- ICD-10, where the cause was given as a code
ALTER TABLE cases ADD COLUMN follow_up_precision VARCHAR;   -- completed or rounded, for whole months; or years

-- Groups of people, such as ethnicity. They are matched by name to the cases' covariates.
ALTER TABLE deaths ADD COLUMN covariates MAP(VARCHAR, VARCHAR);
ALTER TABLE population ADD COLUMN covariates MAP(VARCHAR, VARCHAR);
ALTER TABLE lifetable ADD COLUMN covariates MAP(VARCHAR, VARCHAR);

-- Passive follow-up: of the cases that this file brought to this region, whoever is not dead, lost or emigrated was
-- alive on the day. The latest load's row holds.
CREATE TABLE followed_to (
    load_id INTEGER NOT NULL, replaced_by INTEGER,
    region VARCHAR NOT NULL, file_id INTEGER NOT NULL, day DATE NOT NULL
);

UPDATE cases SET follow_up_precision = 'completed'
WHERE follow_up IS NOT NULL AND file_id IN (
    SELECT file_id FROM cases JOIN files USING (file_id)
    WHERE contains(mapping, '"follow_up_unit": "months"')
    GROUP BY file_id HAVING bool_and(abs(12 * follow_up - round(12 * follow_up)) < 1e-6)
);

-- Format 1 took a date of death for the exit, kept it as a covariate, and left the status as it was.
UPDATE cases SET original_status = status, status = 'dead'
WHERE status IS DISTINCT FROM 'dead' AND exit_date >= diagnosis_date AND exit_date <= current_date
    AND (load_id, file_id) IN (SELECT (load_id, file_id) FROM files)
    AND len(list_filter(map_entries(covariates), lambda entry: regexp_matches(entry.value, '[1-8]')
        AND regexp_replace(lower(strip_accents(entry.key)), '[^a-z0-9]', '', 'g') IN (
            'dateofdeath', 'deathdate', 'dod', 'fechadedefuncion', 'fechadefuncion', 'fechademuerte',
            'fechadefallecimiento', 'datadedefuncio', 'datadefuncio', 'datademort'
        ))) > 0;

-- A column that has a date for nearly all of the living too is that of their exit, whatever it is called.
UPDATE cases SET status = original_status, original_status = NULL
WHERE original_status IS NOT NULL AND file_id IN (
    SELECT file_id FROM cases JOIN files USING (load_id, file_id) GROUP BY file_id
    HAVING count(*) FILTER (original_status = 'alive') >= greatest(10, 9 * count(*) FILTER (status = 'alive') + 1)
);
