#include "cli/launcher.h"

#include <stdio.h>
#include <stdlib.h>

/* Open MPI comes first: under it, Slurm's variables describe its daemons and not this process. */
const char *launcher_shard(char shard[LAUNCHER_SHARD_SIZE]) {
    static const char *const variables[][2] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                                               {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"},
                                               {"SLURM_PROCID", "SLURM_NTASKS"}};
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        const char *rank = getenv(variables[i][0]), *size = getenv(variables[i][1]);
        if (rank && size && snprintf(shard, LAUNCHER_SHARD_SIZE, "%s/%s", rank, size) > 0)
            return NULL;
    }
    return "--shard auto found no rank: start the command with mpirun or srun, or give --shard K/N";
}
