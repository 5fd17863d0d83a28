/* The workloads of quarry-gen. Each writes its files into the scenario, or throws. */
#ifndef BENCH_GEN_WORKLOADS_H
#define BENCH_GEN_WORKLOADS_H

#include "bench/gen/random.h"
#include "bench/gen/scenario.h"
#include "storage/io/directory.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

struct request {
    struct arena *arena;
    struct scenario *scenario;
    const char *workload;
    uint64_t size;
    uint64_t key; /* made from the seed */
    VECTOR(const char *) hospitals;
    path_list rules, queries, schemas;
};

void generate_lubm(const struct request *request);
void generate_doctors(const struct request *request);
void generate_ibench(const struct request *request);
void generate_example(const struct request *request);
void generate_entities(const struct request *request);
void generate_points_to(const struct request *request);
void generate_type_chain(const struct request *request);
void generate_congruence(const struct request *request);

/* Serves every workload whose name find_graph_workload knows. That gives NULL for any other. */
void generate_graph(const struct request *request);
const struct graph_workload *find_graph_workload(const char *name);

#endif
