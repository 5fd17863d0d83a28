/* Source data for ChaseBench's Doctors, in the proportions of its 10k and 100k sets.
 *
 * There are always 1,000 doctors. The first half give treatments; the second half occur only in
 * medprescription, which also repeats some treatments. Every attribute is a function of its doctor
 * or its prescription, so the keys and UNA hold. */
#include <string.h>

#include "bench/gen/workloads.h"

enum table { HOSPITAL, PHYSICIAN, TREATMENT, MEDPRESCRIPTION };
static const char *const TABLE_NAMES[] = {"hospital", "physician", "treatment", "medprescription"};

/* What a key is for. */
enum purpose {
    NAMES,
    SPECIALITIES,
    HOSPITALS,
    PATIENTS,
    PRESCRIBERS,
    TREATMENT_ORDER,
    MIXED_ORDER
};

enum { PHYSICIANS = 500, DOCTORS = 1000, FIRST_OTHER_NPI = 2001, LETTERS = 26 };

struct word {
    char text[16];
};

struct doctor {
    uint32_t npi;
    struct word name, speciality, invented_hospital;
    const char *hospital;
};

struct clinic {
    uint64_t key, size;
    uint64_t treatments, repeated, medprescriptions;
    struct doctor doctors[DOCTORS];
};

/* Different numbers give different words. */
static struct word spell(uint64_t key, uint64_t number, int letters, int digits) {
    uint64_t words = 1;
    for (int i = 0; i < letters + digits; i++)
        words *= i < letters ? LETTERS : 10;
    uint64_t code = random_permute(key, number, words);
    struct word word = {0};
    for (int i = 0; i < letters + digits; i++) {
        word.text[i] = (char)(i < letters ? 'A' + code % LETTERS : '0' + code % 10);
        code /= i < letters ? LETTERS : 10;
    }
    return word;
}

static struct word patient_of(const struct clinic *clinic, uint64_t id) {
    return spell(random_key(clinic->key, PATIENTS), id, 10, 0);
}

static const struct doctor *prescriber_of(const struct clinic *clinic, uint64_t id) {
    uint64_t choice = random_key(random_key(clinic->key, PRESCRIBERS), id) % PHYSICIANS;
    return &clinic->doctors[id <= clinic->treatments ? choice : PHYSICIANS + choice];
}

static void write_doctors(const struct clinic *clinic, struct part *part) {
    for (const struct doctor *doctor = clinic->doctors; doctor < clinic->doctors + DOCTORS;
         doctor++) {
        part_write(part, HOSPITAL, "%s,%s,%s,%u,10\n", doctor->name.text, doctor->speciality.text,
                   doctor->hospital, doctor->npi);
        if (doctor->npi <= PHYSICIANS)
            part_write(part, PHYSICIAN, "%u,%s,%s,5\n", doctor->npi, doctor->name.text,
                       doctor->speciality.text);
    }
}

static void write_treatment(const struct clinic *clinic, uint64_t row, struct part *part) {
    uint64_t id =
        1 + random_permute(random_key(clinic->key, TREATMENT_ORDER), row, clinic->treatments);
    const struct doctor *doctor = prescriber_of(clinic, id);
    struct word patient = patient_of(clinic, id);
    part_write(part, TREATMENT, "%" PRIu64 ",%s,%s,%u,5\n", id, patient.text, doctor->hospital,
               doctor->npi);
}

static void write_medprescription(const struct clinic *clinic, uint64_t row, struct part *part) {
    uint64_t key = random_key(clinic->key, MIXED_ORDER);
    uint64_t index = random_permute(key, row, clinic->medprescriptions);
    bool repeats = index < clinic->repeated;
    uint64_t id = 1 + (repeats ? random_permute(key, index, clinic->treatments)
                               : clinic->size + index - clinic->repeated);
    const struct doctor *doctor = prescriber_of(clinic, id);
    struct word patient = patient_of(clinic, id);
    part_write(part, MEDPRESCRIPTION, "%" PRIu64 ",%s,%u,%s,%s,%d\n", id, patient.text, doctor->npi,
               doctor->name.text, doctor->speciality.text, repeats ? 5 : 7);
}

static void generate_part(const void *context, uint64_t number, struct part *part) {
    const struct clinic *clinic = context;
    if (number == 0)
        write_doctors(clinic, part);
    for (struct rows rows = rows_of_part(number, clinic->treatments); rows.begin < rows.end;)
        write_treatment(clinic, rows.begin++, part);
    for (struct rows rows = rows_of_part(number, clinic->medprescriptions); rows.begin < rows.end;)
        write_medprescription(clinic, rows.begin++, part);
}

static void check_hospitals(const struct request *request) {
    if (request->hospitals.count > DOCTORS)
        job_throw(request->arena->job, QUARRY_INPUT, "error: at most %d hospitals can be named",
                  DOCTORS);
    for (size_t i = 0; i < request->hospitals.count; i++) {
        const char *name = request->hospitals.items[i];
        if (!*name || strpbrk(name, ",\"\r\n") || strncmp(name, "_:", 2) == 0)
            job_throw(request->arena->job, QUARRY_INPUT,
                      "error: --hospital takes a name that needs no quotes in CSV, not '%s'", name);
    }
}

void generate_doctors(const struct request *request) {
    check_hospitals(request);
    struct clinic *clinic = arena_new(request->arena, struct clinic);
    clinic->key = request->key;
    clinic->size = request->size;
    clinic->treatments = request->size * 55 / 100;
    clinic->repeated = request->size * 16 / 100;
    clinic->medprescriptions = request->size * 40 / 100;
    for (uint32_t i = 0; i < DOCTORS; i++) {
        struct doctor *doctor = &clinic->doctors[i];
        doctor->npi = i < PHYSICIANS ? 1 + i : FIRST_OTHER_NPI + i - PHYSICIANS;
        doctor->name = spell(random_key(request->key, NAMES), i, 10, 0);
        doctor->speciality = spell(random_key(request->key, SPECIALITIES), i, 4, 5);
        doctor->invented_hospital = spell(random_key(request->key, HOSPITALS), i, 4, 5);
        doctor->hospital = i < request->hospitals.count ? request->hospitals.items[i]
                                                        : doctor->invented_hospital.text;
    }
    scenario_write_tables(request->scenario,
                          (struct tables){TABLE_NAMES, COUNT_OF(TABLE_NAMES),
                                          parts_for_rows(request->size), generate_part, clinic});
}
