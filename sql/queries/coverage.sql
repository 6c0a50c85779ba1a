-- name: strata_of_load
SELECT DISTINCT region, sex, NULL::VARCHAR AS site, year, year_to FROM {table} WHERE load_id = $load

-- name: events_of_load
SELECT region, sex, site, year, year_to, bool_or(count = 0) AS has_zero
FROM {table} WHERE load_id = $load GROUP BY ALL

-- name: live_coverage
SELECT DISTINCT region, sex, site, year, year_to FROM coverage
WHERE kind = $kind AND name = $name AND replaced_by IS NULL

-- name: covered_sites
SELECT DISTINCT site FROM coverage WHERE kind = $kind AND name = $name AND replaced_by IS NULL

-- name: live_sites
SELECT DISTINCT site FROM {table} WHERE replaced_by IS NULL

-- name: overlapping_coverage
SELECT old.load_id, old.region, old.year, old.year_to, bool_or(old.sex = new.sex) AS same_sex
FROM coverage AS old
JOIN site_pairs AS pair ON pair.old IS NOT DISTINCT FROM old.site
JOIN new_coverage AS new
    ON pair.new IS NOT DISTINCT FROM new.site AND old.region IS NOT DISTINCT FROM new.region
WHERE old.kind = $kind AND old.name = $name AND old.replaced_by IS NULL AND (
    old.year IS NULL
    OR (old.year <= new.year_to AND new.year <= old.year_to AND (old.sex = new.sex OR 'both' IN (old.sex, new.sex)))
)
GROUP BY ALL

-- name: replace_named
UPDATE {table} SET replaced_by = $load WHERE name = $name AND load_id <> $load AND replaced_by IS NULL

-- name: replace_rows
-- A total for both sexes goes with either of its parts, which it would no longer match.
UPDATE {table} AS old SET replaced_by = $load
WHERE {which} AND load_id <> $load AND replaced_by IS NULL AND EXISTS (
    FROM (
        SELECT DISTINCT region, sex, pair.old AS site, unnest(coalesce(range(year, year_to + 1), [NULL])) AS year
        FROM new_coverage JOIN site_pairs AS pair ON pair.new IS NOT DISTINCT FROM site AND pair.whole
    ) AS new
    WHERE new.region IS NOT DISTINCT FROM old.region AND new.site IS NOT DISTINCT FROM {site}
        AND new.year IS NOT DISTINCT FROM old.year
        AND coalesce(old.sex = new.sex OR 'both' IN (old.sex, new.sex), true)
)

-- name: regions_of_load
SELECT DISTINCT region FROM {table} WHERE load_id = $load

-- name: covered_regions
SELECT DISTINCT region FROM coverage WHERE kind IN $kinds

-- name: covered_kinds_and_regions
SELECT DISTINCT kind, region FROM coverage

-- name: any_file_names_regions
SELECT EXISTS (FROM files JOIN loads USING (load_id) WHERE undone_at IS NULL AND kind IN $kinds AND names_regions)

-- name: rename_region
UPDATE {table} SET region = $new WHERE region = $old

-- name: rename_covered_region
UPDATE coverage SET region = $new WHERE region = $old AND kind IN $kinds

-- name: region_parents
SELECT DISTINCT region, parent FROM regions WHERE replaced_by IS NULL AND parent IS NOT NULL ORDER BY ALL

-- name: has_sites_as_written
SELECT EXISTS (
    FROM {table} WHERE replaced_by IS NULL
    AND file_id IN (SELECT file_id FROM files WHERE kind = $kind AND sites_as_written)
)

-- name: sites_by_file
SELECT DISTINCT site, sites_as_written,
    load_id IN (SELECT load_id FROM coverage WHERE site IS NULL) AS covers_all_sites
FROM {table} JOIN files USING (load_id, file_id) WHERE replaced_by IS NULL

-- name: live_population
SELECT region, sex, year, year_to, age_from, population, january, covariates FROM population
WHERE name = $name AND replaced_by IS NULL

-- name: adds_only_new_groups
-- Whether the load's rows are of other groups, by the same columns, than the earlier rows of their region and years.
WITH live AS (
    SELECT DISTINCT load_id, region, year, year_to, covariates FROM {table} WHERE name = $name AND replaced_by IS NULL
)
SELECT coalesce(bool_and(coalesce(
    map_keys(old.covariates) = map_keys(new.covariates) AND lower(old.covariates::VARCHAR) <> lower(new.covariates::VARCHAR), false
)), false)
FROM live AS old JOIN live AS new ON old.region = new.region AND old.year <= new.year_to AND new.year <= old.year_to
WHERE old.load_id <> $load AND new.load_id = $load
