-- name: counts
-- Every row is read, so that the sites and sexes of the whole source are known from one scan.
SELECT {groups} sex, {site} AS site, year,
    ($starts::INTEGER[])[age_from + 1] AS age_from, ($ends::INTEGER[])[age_to + 1] AS age_to,
    sum(CASE WHEN {selected} THEN count END) AS count, sum(count) > 0 AS any
FROM {table} WHERE replaced_by IS NULL GROUP BY ALL

-- name: tumour
concat(site, chr(31), topography, chr(31), morphology, chr(31), behaviour)

-- name: coverage_by_load
SELECT load_id, region, sex, site, year, year_to FROM coverage WHERE kind = $kind AND replaced_by IS NULL

-- name: sites_by_load
SELECT load_id, list(DISTINCT site) FROM {table} GROUP BY load_id
HAVING load_id IN (SELECT load_id FROM coverage WHERE replaced_by IS NULL)

-- name: levels
SELECT DISTINCT {covariate} FROM {table} WHERE replaced_by IS NULL

-- name: covariate_names
SELECT DISTINCT unnest(map_keys(covariates)) FROM {table} WHERE replaced_by IS NULL ORDER BY ALL

-- name: all_covariate_names
SELECT DISTINCT unnest(map_keys(covariates)) FROM (
    SELECT covariates, replaced_by FROM cases UNION ALL SELECT covariates, replaced_by FROM deaths
    UNION ALL SELECT covariates, replaced_by FROM population UNION ALL SELECT covariates, replaced_by FROM lifetable
) WHERE replaced_by IS NULL ORDER BY ALL

-- name: population
SELECT region, sex, year, year_to, age_from, age_to, population, january, forecast{groups} FROM population
WHERE name = $name AND replaced_by IS NULL AND age_from IS NOT NULL
ORDER BY ALL

-- name: group_levels
SELECT "table", name, entry.key AS covariate, entry.value AS level FROM (
    SELECT "table", name, unnest(map_entries(covariates)) AS entry FROM (
        SELECT DISTINCT 'population' AS "table", name, covariates FROM population WHERE replaced_by IS NULL AND covariates IS NOT NULL
        UNION ALL SELECT DISTINCT 'lifetable', name, covariates FROM lifetable WHERE replaced_by IS NULL AND covariates IS NOT NULL
    )
)
WHERE level IS NOT NULL GROUP BY ALL ORDER BY ALL

-- name: people_by_group
SELECT sum(population ORDER BY population) AS people{groups} FROM population
WHERE name = '' AND replaced_by IS NULL AND NOT forecast AND NOT isnan(population) GROUP BY ALL ORDER BY ALL

-- name: recording
-- How many events have a value of a covariate, and whether their file has any. Levels are judged after counting,
-- which is much quicker than judging each row.
SELECT region, year, site, sum(events) AS events, sum(known) AS known, bool_or(in_file) AS in_file FROM (
    SELECT *, if({is_known}, events, 0) AS known, sum(known) OVER (PARTITION BY file_id) > 0 AS in_file FROM (
        SELECT file_id, region, year, {site} AS site, {level} AS level, sum(count) AS events
        FROM {table} WHERE replaced_by IS NULL AND count > 0 GROUP BY ALL
    )
) GROUP BY ALL

-- name: events_by_level
SELECT region, year, {site} AS site, {covariate} AS level, sum(count) AS events FROM {table}
WHERE replaced_by IS NULL AND count > 0 GROUP BY ALL

-- name: population_is_declared_as_parts
SELECT bool_and(regexp_matches(mapping, '"(add_repeats|covariates)"')) FROM files
WHERE file_id IN (SELECT file_id FROM population WHERE name = $name AND replaced_by IS NULL AND covariates IS NOT NULL)

-- name: icd9_years
-- Only ICD-9's codes start with a digit.
SELECT region, year, bool_or(contains(original_site, '.')) AS has_subcodes, list(DISTINCT site) AS sites FROM {table}
WHERE replaced_by IS NULL AND original_site >= '0' AND original_site < ':' GROUP BY region, year

-- name: years_with_events
SELECT DISTINCT region, year FROM {table} WHERE replaced_by IS NULL

-- name: months_of_diagnosis
SELECT region, year, CASE WHEN diagnosis_precision IS DISTINCT FROM 'year' THEN month(diagnosis_date) END AS month, sum(count) AS cases
FROM cases WHERE replaced_by IS NULL AND ({in_years}) GROUP BY ALL

-- name: total_count
SELECT coalesce(sum(count), 0) FROM {table} WHERE replaced_by IS NULL

-- name: names_in
SELECT DISTINCT name FROM {table} WHERE replaced_by IS NULL ORDER BY ALL

-- name: standard
SELECT age_from, age_to, weight FROM standards WHERE name = $name AND replaced_by IS NULL ORDER BY ALL

-- name: schemes
SELECT name, site, coalesce(codes, ''), label, nullif(sex, 'both'), coalesce(residual, false),
    morphologies, topographies, behaviours
FROM sites
WHERE replaced_by IS NULL ORDER BY file_id, line

-- name: region_labels
SELECT region, label FROM regions WHERE replaced_by IS NULL AND label IS NOT NULL ORDER BY file_id

-- name: named_table
SELECT row_number() OVER (ORDER BY file_id, line, row_id) AS __row, file_id, line,
    nullif(regexp_extract(files.mapping, '"decimal": "(point|comma)"', 1), '') AS decimal,
    map_keys(covariates) AS headings, map_values(covariates) AS cells
FROM named_tables JOIN files USING (file_id)
WHERE named_tables.name = $name AND replaced_by IS NULL ORDER BY __row

-- name: last_year
SELECT max(year_to) FROM coverage WHERE kind = $kind AND replaced_by IS NULL

-- name: all_coverage
SELECT DISTINCT kind, name, region, year, year_to FROM coverage WHERE replaced_by IS NULL AND year IS NOT NULL

-- name: recorded_fields
SELECT count(COLUMNS('^({fields})$')) FROM cases WHERE replaced_by IS NULL

-- name: contents_at_a_glance
SELECT 'cases' AS kind, region, year, bool_or(age_to - age_from < 130) AS ages, bool_or(age_to < 15) AS children,
    bool_or(stage <> 'unknown') AS stage, count(morphology) > 0 AS morphology,
    bool_or(status = 'dead' AND (follow_up IS NOT NULL OR exit_date >= diagnosis_date)) AS "follow-up",
    count(*) FILTER (coalesce(status, 'alive') = 'alive') AS living,
    count(*) FILTER (coalesce(status, 'alive') = 'alive' AND (
        status IS NOT NULL AND (follow_up > 0 OR exit_date > diagnosis_date)
        OR (region, file_id) IN (SELECT (region, file_id) FROM followed_to)
    )) AS followed_living
FROM cases WHERE replaced_by IS NULL GROUP BY ALL
UNION ALL BY NAME
SELECT 'deaths' AS kind, region, year, bool_or(age_to - age_from < 130) AS ages, bool_or(age_to < 15) AS children
FROM deaths WHERE replaced_by IS NULL GROUP BY ALL

-- name: region_shapes
SELECT region, geometry FROM regions WHERE replaced_by IS NULL AND geometry IS NOT NULL ORDER BY file_id
