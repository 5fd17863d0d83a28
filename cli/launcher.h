/* Which share of a batch a cluster's launcher means this process to take. */
#ifndef CLI_LAUNCHER_H
#define CLI_LAUNCHER_H

enum { LAUNCHER_SHARD_SIZE = 64 };

/* Writes "K/N" and returns NULL, or returns why it cannot. */
const char *launcher_shard(char shard[LAUNCHER_SHARD_SIZE]);

#endif
