/* quarry-gen: the command line. */
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/gen/workloads.h"
#include "parallel/resources.h"

static const char USAGE[] =
    "Usage: quarry-gen WORKLOAD --size N --output DIR [OPTION...]\n"
    "\n"
    "Writes a scenario for quarry into the new directory DIR. The same seed gives the same bytes\n"
    "on any number of threads.\n"
    "\n"
    "Workload          N counts         Writes\n"
    "lubm              universities     data/ for ChaseBench's LUBM\n"
    "doctors           facts, roughly   data/ for ChaseBench's Doctors\n"
    "ibench            rows a relation  data/ for --rules, and constant-queries/ from --query\n"
    "\n"
    "With rules and queries:\n"
    "example           constants        the running example of the paper\n"
    "entities          people           entity resolution\n"
    "closure-random    nodes            all paths of a random graph with 3 N edges\n"
    "closure-grid      nodes            all paths of a square grid\n"
    "closure-tree      nodes            all paths of a random tree\n"
    "same-generation   nodes            the pairs at one depth of a random tree\n"
    "points-to         variables        Andersen's analysis of a random program\n"
    "lookup-left       nodes            paths from and to one node, by a left-linear closure\n"
    "lookup-right      nodes            the same, right-linear\n"
    "lookup-double     nodes            the same, doubly recursive\n"
    "lookup-symmetric  nodes            one node's class under symmetry and transitivity\n"
    "type-chain        rules            a chain of subclasses over one relation of triples\n"
    "triangles         edges            the triangles of a graph with skewed degrees\n"
    "four-cycles       edges            its cycles of four edges\n"
    "congruence        terms            congruence closure of two copies of N terms\n"
    "\n"
    "  -n, --size N\n"
    "  -o, --output DIR\n"
    "      --seed N          default 0\n"
    "  -j, --threads N       default: all that are allowed\n"
    "      --hospital NAME   doctors: give a hospital this name, for queries that ask for it\n"
    "  -r, --rules PATH      ibench: the rules; a file or a directory\n"
    "  -q, --query PATH      ibench: queries whose joins should find matches\n"
    "      --schema PATH     ibench: tells which columns hold numbers\n"
    "The last four may be repeated.\n";

enum { OPTION_SEED = 256, OPTION_HOSPITAL, OPTION_SCHEMA, EXIT_USAGE = 2 };

static const struct option OPTIONS[] = {
    {"size", required_argument, NULL, 'n'},
    {"output", required_argument, NULL, 'o'},
    {"seed", required_argument, NULL, OPTION_SEED},
    {"threads", required_argument, NULL, 'j'},
    {"hospital", required_argument, NULL, OPTION_HOSPITAL},
    {"rules", required_argument, NULL, 'r'},
    {"query", required_argument, NULL, 'q'},
    {"schema", required_argument, NULL, OPTION_SCHEMA},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static const struct workload {
    const char *name;
    void (*generate)(const struct request *request);
} WORKLOADS[] = {
    {"lubm", generate_lubm},
    {"doctors", generate_doctors},
    {"ibench", generate_ibench},
    {"example", generate_example},
    {"entities", generate_entities},
    {"points-to", generate_points_to},
    {"type-chain", generate_type_chain},
    {"congruence", generate_congruence},
};

static const struct workload GRAPHS = {.generate = generate_graph};

struct command {
    int argc;
    char **argv;
    struct request request;
    struct placement placement;
    const char *output;
    bool wants_help;
};

static uint64_t parse_number(struct job *job, const char *option, uint64_t least, uint64_t most) {
    char *end = NULL;
    errno = 0;
    uint64_t number = strtoull(optarg, &end, 10);
    if (!isdigit((unsigned char)*optarg) || *end || errno || number < least || number > most)
        job_throw(job, QUARRY_INPUT,
                  "error: %s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
                  option, least, most, optarg);
    return number;
}

static void take_option(struct command *command, int option) {
    struct request *request = &command->request;
    struct arena *arena = request->arena;
    switch (option) {
    case 'n':
        request->size = parse_number(arena->job, "--size", 1, UINT32_MAX);
        break;
    case 'o':
        command->output = optarg;
        break;
    case OPTION_SEED:
        request->key = random_key(0, parse_number(arena->job, "--seed", 0, UINT64_MAX));
        break;
    case 'j':
        command->placement.threads =
            (uint32_t)parse_number(arena->job, "--threads", 1, MAX_THREADS);
        break;
    case OPTION_HOSPITAL:
        vector_push(arena, &request->hospitals, optarg);
        break;
    case 'r':
        vector_push(arena, &request->rules, optarg);
        break;
    case 'q':
        vector_push(arena, &request->queries, optarg);
        break;
    case OPTION_SCHEMA:
        vector_push(arena, &request->schemas, optarg);
        break;
    case 'h':
        command->wants_help = true;
        break;
    default: /* getopt_long has named the fault */
        job_throw(arena->job, QUARRY_INPUT, "error: bad usage; see quarry-gen --help");
    }
}

static const struct workload *find_workload(struct job *job, const char *name) {
    for (size_t i = 0; i < COUNT_OF(WORKLOADS); i++)
        if (strcmp(WORKLOADS[i].name, name) == 0)
            return &WORKLOADS[i];
    if (find_graph_workload(name))
        return &GRAPHS;
    job_throw(job, QUARRY_INPUT, "error: there is no workload '%s'; see quarry-gen --help", name);
}

static void run(void *context) {
    struct command *command = context;
    struct request *request = &command->request;
    struct arena *arena = request->arena;
    int option = 0;
    while ((option = getopt_long(command->argc, command->argv, "n:o:j:r:q:h", OPTIONS, NULL)) != -1)
        take_option(command, option);
    if (command->wants_help) {
        fputs(USAGE, stdout);
        return;
    }
    if (optind + 1 != command->argc || !request->size || !command->output)
        job_throw(arena->job, QUARRY_INPUT,
                  "error: give one workload, --size and --output; see quarry-gen --help");
    request->workload = command->argv[optind];
    const struct workload *workload = find_workload(arena->job, request->workload);
    if (request->hospitals.count && workload->generate != generate_doctors)
        job_throw(arena->job, QUARRY_INPUT, "error: --hospital is only for doctors");
    if ((request->rules.count || request->queries.count || request->schemas.count) &&
        workload->generate != generate_ibench)
        job_throw(arena->job, QUARRY_INPUT,
                  "error: --rules, --query and --schema are only for ibench");

    struct team *team = team_create(arena, topology_create(arena, command->placement));
    request->scenario = scenario_create(arena, team, command->output);
    workload->generate(request);
    scenario_commit(request->scenario);
}

int main(int argc, char **argv) {
    signal(SIGXFSZ, SIG_IGN); /* so that a file size limit is a failed write */
    struct memory memory = {0};
    struct job job;
    job_init(&job, &memory, NULL);
    struct arena arena = arena_for(&job);
    struct command command = {argc, argv, .request = {.arena = &arena, .key = random_key(0, 0)}};
    quarry_status status = job_try(&job, run, &command);
    arena_release(&arena);
    if (status == QUARRY_OK)
        return EXIT_SUCCESS;
    fprintf(stderr, "%s\n", job.message);
    return status == QUARRY_INPUT ? EXIT_USAGE : EXIT_FAILURE;
}
