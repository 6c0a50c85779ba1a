-- name: tumours_of_patients
SELECT DISTINCT coalesce(patient, id), id, region FROM cases WHERE coalesce(patient, id) IN $patients AND {in_region}

-- name: erase_patients
DELETE FROM cases WHERE coalesce(patient, id) IN $patients AND {in_region}

-- name: erase_rejected
DELETE FROM rejected WHERE patient IN $names OR id IN $names RETURNING patient

-- name: mark_final
UPDATE loads SET is_final = true WHERE load_id IN (SELECT replaced_by FROM {table})

-- name: erase_replaced
DELETE FROM {table} WHERE replaced_by IS NOT NULL

-- name: erase_rejected_values
UPDATE rejected SET value = NULL, patient = NULL, id = NULL

-- name: current_database
SELECT current_database()
