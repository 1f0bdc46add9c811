/*
 * Every notice and warning that pnn sends. A file that includes this list first defines
 * PNN_MESSAGE(symbol, code, level, kind), so there is no include guard.
 *
 * Users name the codes in pnn.extra_errors, so a released code never changes. A DOUBT says that
 * the result may be wrong, and a FACT only says what was done. Questions are often asked once for
 * each row of a join, so a QUESTION_DOUBT is sent once in a statement.
 *
 * docs/reference.md lists the same codes, which a test checks.
 */

/* Any long call */
PNN_MESSAGE(PROGRESS, "progress", NOTICE, FACT)

/* Questions */
PNN_MESSAGE(BARE_DATE, "bare_date", NOTICE, QUESTION_DOUBT)
PNN_MESSAGE(EMPTY_SOURCE, "empty_source", NOTICE, QUESTION_DOUBT)
PNN_MESSAGE(NOBODY_PRESENT, "nobody_present", NOTICE, QUESTION_DOUBT)
PNN_MESSAGE(FAR_PLACE, "far_place", NOTICE, QUESTION_DOUBT)
PNN_MESSAGE(SILENT_OBJECT, "silent_object", NOTICE, QUESTION_DOUBT)
PNN_MESSAGE(MOVES_NOT_COUNTED, "moves_not_counted", NOTICE, QUESTION_DOUBT)
PNN_MESSAGE(PAIRS_LEFT_OUT, "pairs_left_out", NOTICE, FACT)
PNN_MESSAGE(UNMEASURED_FORECAST, "unmeasured_forecast", NOTICE, QUESTION_DOUBT)
PNN_MESSAGE(NOTHING_TO_TEST, "nothing_to_test", NOTICE, QUESTION_DOUBT)

/* Imports: times */
PNN_MESSAGE(NO_TIME_ZONE, "no_time_zone", NOTICE, FACT)
PNN_MESSAGE(NUMERIC_TIMES, "numeric_times", NOTICE, FACT)
PNN_MESSAGE(AMBIGUOUS_DATES, "ambiguous_dates", WARNING, DOUBT)
PNN_MESSAGE(IMPLAUSIBLE_DATES, "implausible_dates", WARNING, DOUBT)
PNN_MESSAGE(FUTURE_DATES, "future_dates", WARNING, DOUBT)
PNN_MESSAGE(WEEK_ROLLOVER, "week_rollover", WARNING, DOUBT)

/* Imports: positions */
PNN_MESSAGE(TRANSFORMED, "transformed", NOTICE, FACT)
PNN_MESSAGE(ASSUMED_SRID, "assumed_srid", NOTICE, FACT)
PNN_MESSAGE(Z_IGNORED, "z_ignored", NOTICE, FACT)
PNN_MESSAGE(MISSING_SRID, "missing_srid", WARNING, DOUBT)
PNN_MESSAGE(WRONG_SRID, "wrong_srid", WARNING, DOUBT)
PNN_MESSAGE(NOT_METRES, "not_metres", WARNING, DOUBT)
PNN_MESSAGE(ACCURACY_ASSUMED, "accuracy_assumed", WARNING, DOUBT)
PNN_MESSAGE(ACCURACY_IGNORED, "accuracy_ignored", WARNING, DOUBT)

/* Imports: objects and their tracks */
PNN_MESSAGE(SIMILAR_IDS, "similar_ids", NOTICE, DOUBT)
PNN_MESSAGE(CLASHING_FIXES, "clashing_fixes", WARNING, DOUBT)
PNN_MESSAGE(FIXES_DROPPED, "fixes_dropped", WARNING, DOUBT)
PNN_MESSAGE(FIXES_REVISED, "fixes_revised", NOTICE, FACT)
PNN_MESSAGE(POLLED_FEED, "polled_feed", WARNING, DOUBT)
PNN_MESSAGE(FIXED_RECEIVERS, "fixed_receivers", WARNING, DOUBT)
PNN_MESSAGE(NO_ROWS, "no_rows", NOTICE, FACT)
PNN_MESSAGE(NOTHING_STORED, "nothing_stored", WARNING, DOUBT)
PNN_MESSAGE(MAX_GAP_CHOSEN, "max_gap_chosen", NOTICE, FACT)
PNN_MESSAGE(GAPS, "gaps", NOTICE, FACT)
PNN_MESSAGE(BREAKS, "breaks", NOTICE, FACT)
PNN_MESSAGE(MOSTLY_ABSENT, "mostly_absent", WARNING, DOUBT)
PNN_MESSAGE(LEGS_TOO_LONG, "legs_too_long", WARNING, DOUBT)
PNN_MESSAGE(LEGS_TOO_FAST, "legs_too_fast", WARNING, DOUBT)
PNN_MESSAGE(ROWS_RECUT, "rows_recut", WARNING, DOUBT)

/* Models */
PNN_MESSAGE(MODEL_DERIVED, "model_derived", NOTICE, FACT)
PNN_MESSAGE(MODEL_OUTDATED, "model_outdated", NOTICE, DOUBT)
PNN_MESSAGE(POOR_FIT, "poor_fit", WARNING, DOUBT)
PNN_MESSAGE(REPORTS_IGNORED, "reports_ignored", NOTICE, FACT)
PNN_MESSAGE(COARSE_MODEL, "coarse_model", WARNING, DOUBT)
PNN_MESSAGE(LEGS_UNUSED, "legs_unused", NOTICE, FACT)

/* Maps */
PNN_MESSAGE(OFF_ROADS, "off_roads", NOTICE, FACT)
PNN_MESSAGE(OFF_AREA, "off_area", WARNING, DOUBT)
