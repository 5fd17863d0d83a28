/* The right answers of a sample, found naively, without strata and without the engine's code.
 *
 * A round chases the data from scratch, while `not`, `!=` and aggregates read the model of the
 * round before. In a stratified program each round gets one more stratum right, so the rounds
 * settle on its model. If they alternate, the program is not stratified. No fact is ever
 * rewritten. */
#ifndef TESTS_DIFFERENTIAL_STRATIFIED_ORACLE_H
#define TESTS_DIFFERENTIAL_STRATIFIED_ORACLE_H

#include "tests/differential/stratified/built_ins.h"

enum { MOST_VALUES = FIRST_VARIABLE, MOST_ROWS = 100, NO_VALUE = UINT8_MAX };

/* A constant, or a null of the data, or one that a statement invents for a variable. */
struct known_value {
    struct spelling spelling;
    bool is_null, is_invented;
    uint8_t statement, variable, frontier[MOST_BOUND];
};

struct world {
    int counts[PREDICATE_COUNT];
    struct literal rows[PREDICATE_COUNT][MOST_ROWS];
    uint8_t classes[MOST_VALUES]; /* the least value that is equal */
};

struct oracle {
    int value_count;
    struct known_value values[MOST_VALUES]; /* the written ones first, then those of any round */
    struct world model;
};

enum ruling { SETTLED, UNSETTLED, TOO_LARGE };

enum ruling oracle_chase(struct oracle *oracle, const struct sample *sample);

/* For drafting: applies the last rule alone to the model. False if that takes long. */
bool oracle_guess(struct oracle *oracle, const struct sample *sample);

/* The matches of the body in the model, or -1 if they are too many. */
int oracle_count(struct oracle *oracle, const struct statement *statement);

bool oracle_has_clash(const struct oracle *oracle);

struct judgement {
    enum ruling ruling;
    bool violated, clash;
    char *answers; /* as in an outcome; the caller frees them */
};

struct judgement oracle_judge(const struct sample *sample);

#endif
