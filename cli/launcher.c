#include "cli/launcher.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* These start their daemons through Slurm, whose variables then do not describe this process. */
static const char *const MPI_VARIABLES[][2] = {
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
    {"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"}, /* MVAPICH */
    {"PMI_RANK", "PMI_SIZE"},                       /* MPICH and Intel MPI */
    {"PMIX_RANK", "PMIX_SIZE"}};

static bool is_same(const char *left, const char *right) {
    return left && right && strcmp(left, right) == 0;
}

static bool is_count(const char *text) {
    size_t digits = strspn(text, "0123456789");
    return digits > 0 && digits < 10 && text[digits] == '\0';
}

static const char *take(char *shard, const char *rank, const char *size) {
    if (!is_count(rank) || !is_count(size) || strtol(rank, NULL, 10) >= strtol(size, NULL, 10))
        return "--shard auto found a rank that does not fit the number of processes; give "
               "--shard K/N";
    snprintf(shard, LAUNCHER_SHARD_SIZE, "%s/%s", rank, size);
    return NULL;
}

/* A script that was submitted from a step inherits that step's variables. But its list of the tasks
 * on the first node is its own, and has one entry where the step had several. */
static bool is_step_inherited(void) {
    const char *by_node = getenv("SLURM_STEP_TASKS_PER_NODE");
    return is_same(getenv("SLURM_GTIDS"), "0") && is_same(getenv("SLURM_NODEID"), "0") && by_node &&
           strtol(by_node, NULL, 10) > 1;
}

/* A batch script is task 0 of as many as were booked, though it runs once. Only srun makes steps.
 */
static const char *slurm_size(const char *rank) {
    const char *booked = getenv("SLURM_NTASKS"), *in_step = getenv("SLURM_STEP_NUM_TASKS");
    if (in_step && !is_step_inherited())
        return in_step;
    return !is_same(rank, "0") || is_same(booked, "1") ? booked : NULL;
}

const char *launcher_shard(char shard[LAUNCHER_SHARD_SIZE]) {
    const char *task = getenv("SLURM_PROCID");
    bool has_other_rank = false;
    for (size_t i = 0; i < sizeof MPI_VARIABLES / sizeof *MPI_VARIABLES; i++) {
        const char *rank = getenv(MPI_VARIABLES[i][0]), *size = getenv(MPI_VARIABLES[i][1]);
        if (rank && size)
            return take(shard, rank, size);
        has_other_rank |= rank && !(is_same(rank, task) && getenv("SLURM_STEP_NUM_TASKS"));
    }
    if (has_other_rank)
        return "--shard auto found a rank but not the number of processes: set PMIX_SIZE or "
               "PMI_SIZE to it, or give --shard K/N";
    if (!task)
        return "--shard auto found no rank: start the command with mpirun, mpiexec or srun, or "
               "give --shard K/N";
    const char *size = slurm_size(task);
    return size ? take(shard, task, size)
                : "--shard auto is in a Slurm batch script, which runs only once: start the "
                  "command with srun, or leave --shard out";
}
