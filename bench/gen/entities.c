/* Entity resolution, in which constants really merge: about 4.5 for each person.
 *
 * A person has two to four customer records, scattered over the file. Each shares an email address
 * or a telephone number with the next, so they are linked only as a chain. Each record has its own
 * identifier for the home; these merge once the records have, and a shared meter then joins the
 * homes of two people. */
#include "bench/gen/workloads.h"

enum table { CUSTOMER, METER, PURCHASE, FLAGGED };
static const char *const TABLE_NAMES[] = {"customer", "meter", "purchase", "flagged"};

enum { MOST_RECORDS = 4, PRODUCTS = 10000, ONE_FLAGGED_IN = 100 };

static const char RULES[] =
    "# An email address or a telephone number identifies a person.\n"
    "customer(?x, ?email, ?p1, ?h1), customer(?y, ?email, ?p2, ?h2) -> ?x = ?y .\n"
    "customer(?x, ?e1, ?phone, ?h1), customer(?y, ?e2, ?phone, ?h2) -> ?x = ?y .\n"
    "# A person has one home, and a meter identifies it.\n"
    "customer(?x, ?e1, ?p1, ?h1), customer(?x, ?e2, ?p2, ?h2) -> ?h1 = ?h2 .\n"
    "meter(?h1, ?serial), meter(?h2, ?serial) -> ?h1 = ?h2 .\n"
    "# Whoever buys has exactly one account.\n"
    "purchase(?x, ?product) -> account(?x, ?a), charged(?a, ?product) .\n"
    "account(?x, ?a1), account(?x, ?a2) -> ?a1 = ?a2 .\n";

static const char QUERIES[] =
    "aliases(?x) <- flagged(?x) .\n"
    "housemates(?email) <-\n"
    "    flagged(?x), customer(?x, ?e, ?p, ?home), customer(?y, ?email, ?phone, ?home) .\n"
    "flaggedCharges(?x, ?product) <- flagged(?x), account(?x, ?a), charged(?a, ?product) .\n"
    "phonesOfOne(?phone) <-\n"
    "    customer(?x, \"person2.0@example.org\", ?p, ?h1), customer(?x, ?e, ?phone, ?h2) .\n";

static void write_record(const struct request *request, uint64_t row, struct part *part) {
    uint64_t slot = random_permute(request->key, row, request->size * MOST_RECORDS);
    uint64_t person = slot / MOST_RECORDS;
    uint32_t link = slot % MOST_RECORDS;
    if (link >= 2 + person % 3)
        return;
    part_write(part, CUSTOMER,
               "r%" PRIu64 ",person%" PRIu64 ".%u@example.org,tel%" PRIu64 "-%u,h%" PRIu64 "\n",
               row, person, link / 2, person, (link + 1) / 2, row);
    part_write(part, PURCHASE, "r%" PRIu64 ",product%" PRIu64 "\n", row,
               random_key(request->key, slot) % PRODUCTS);
    if (link == 1)
        part_write(part, METER, "h%" PRIu64 ",m%" PRIu64 "\n", row, person / 2);
    if (link == 0 && person % ONE_FLAGGED_IN == 0)
        part_write(part, FLAGGED, "r%" PRIu64 "\n", row);
}

static void generate_part(const void *context, uint64_t number, struct part *part) {
    const struct request *request = context;
    for (struct rows rows = rows_of_part(number, request->size * MOST_RECORDS);
         rows.begin < rows.end;)
        write_record(request, rows.begin++, part);
}

void generate_entities(const struct request *request) {
    scenario_write_file(request->scenario, "dependencies", "rules.txt", RULES);
    scenario_write_file(request->scenario, "queries", "queries.txt", QUERIES);
    scenario_write_tables(request->scenario,
                          (struct tables){TABLE_NAMES, COUNT_OF(TABLE_NAMES),
                                          parts_for_rows(request->size * MOST_RECORDS),
                                          generate_part, request});
}
