/* The tables from which the command line is parsed and the help is printed. */
#include "cli/arguments.h"

const struct command_manual COMMANDS[COMMAND_COUNT] = {
    [ANSWER] = {"answer", "[SCENARIO] [OPTION]...",
                "Compute the certain answers of one or many queries.",
                "-r rules.txt -d data/ -e 'q(?x) <- worksFor(?x, acme)'"},
    [REWRITE] = {"rewrite", "[SCENARIO] [OPTION]...",
                 "Print each query's program as it stands after a pass.",
                 "examples/paper --after magic"},
    [CHASE] = {"chase", "[SCENARIO] --output DIR [OPTION]...",
               "Write the universal model, one CSV file for each relation.",
               "examples/customers -o model/"},
    [CHECK] = {"check", "[SCENARIO] [OPTION]...",
               "Check that the chase ends and, with data, constraints and UNA.",
               "examples/customers --una --proof"},
    [WHY] = {"why", "[SCENARIO] --answer CSVROW [OPTION]...", "Prove one answer of a query.",
             "-r rules.txt -d data/ -q staff.txt --answer ann,acme"},
    [LOAD] = {"load", "[SCENARIO] --output FILE.qdb [OPTION]...",
              "Store data as a snapshot, which --data opens without parsing.",
              "-d data/ -o data.qdb"},
};

#define IN(command) (1U << (command))

enum {
    QUERYING = IN(ANSWER) | IN(REWRITE) | IN(WHY),
    REASONING = QUERYING | IN(CHASE) | IN(CHECK),
    CHASING = IN(ANSWER) | IN(CHASE) | IN(CHECK),
    ALWAYS = IN(COMMAND_COUNT) - 1,
    EVEN_ALONE = ALWAYS | IN(COMMAND_COUNT)
};

const struct flag FLAGS[] = {
    {"rules", 'r', "PATH", REASONING, NULL, "TGDs, EGDs, constraints and facts",
     "Inputs (each may be repeated, and replaces that part of the SCENARIO)"},
    {"data", 'd', "PATH", ALWAYS, NULL, "NAME.csv, .tsv, .nt, .ttl (also .gz, .zst), or .qdb",
     NULL},
    {"query", 'q', "PATH", QUERYING, NULL, "queries; those with the same head are a union", NULL},
    {"ask", 'e', "TEXT", QUERYING, NULL, "a query on the command line", NULL},
    {"schema", 0, "PATH", ALWAYS, NULL, "column names and types", NULL},

    {"header", 0, NULL, ALWAYS, "header", "skip the first row of every file", "CSV and TSV files"},
    {"no-header", 0, NULL, ALWAYS, "header", "keep a first row that looks like a header", NULL},
    {"skip-rows", 0, "N", ALWAYS, "skip-rows", "skip N rows, such as titles, before all else",
     NULL},
    {"delimiter", 0, "CHAR", ALWAYS, "delimiter", "one character, or tab (default: detected)",
     NULL},
    {"encoding", 0, "NAME", ALWAYS, "encoding", "such as windows-1252 (default: UTF-8 or UTF-16)",
     NULL},
    {"trim", 0, NULL, ALWAYS, "trim", "drop the spaces around cells", NULL},

    {"una", 0, NULL, REASONING, "una", "distinct constants are never equal; a clash is exit 3",
     "Reasoning"},
    {"mode", 0, "MODE", IN(ANSWER) | IN(REWRITE), "mode", "auto (default), mat, rel, magic or all",
     NULL},
    {"after", 0, "PASS", IN(REWRITE), "after",
     "singularize, skolemize, relevance, magic,\ndefunctionalize or desingularize (default)", NULL},
    {"answer", 0, "CSVROW", IN(WHY), NULL, "the row to prove, as `quarry answer` prints it", NULL},
    {"proof", 0, NULL, IN(CHECK), NULL, "prove the inconsistency, if there is one", NULL},

    {"output", 'o', "DIR", IN(ANSWER), "output", "write DIR/QUERY.csv for each query", "Output"},
    {"output", 'o', "DIR", IN(CHASE), NULL, "write DIR/RELATION.csv for each relation", NULL},
    {"output", 'o', "FILE", IN(LOAD), NULL, "the snapshot to write", NULL},
    {"format", 0, "FORMAT", IN(ANSWER), "format", "csv (default), tsv, jsonl, table or spreadsheet",
     NULL},
    {"format", 0, "FORMAT", IN(WHY) | IN(CHECK), "proof-format",
     "of the proof: text (default), json or dot", NULL},
    {"count", 0, NULL, IN(ANSWER), NULL, "print QUERY,COUNT lines instead of answers", NULL},
    {"sort", 0, NULL, IN(ANSWER), "sort", "sort each query's answers", NULL},
    {"stats", 0, "FILE", IN(ANSWER), "stats", "write times and counts as JSON", NULL},
    {"explain", 0, NULL, IN(ANSWER), "explain", "show the chosen modes, passes and join orders",
     NULL},
    {"profile", 0, NULL, CHASING, "profile", "show time and facts by rule", NULL},
    {"quiet", 0, NULL, ALWAYS, NULL, "show no progress line and no warnings", NULL},

    {"shard", 0, "K/N", IN(ANSWER), "shard",
     "answer share K of N, counting from 0; `auto` takes\nboth from Open MPI or Slurm", "Batches"},
    {"resume", 0, NULL, IN(ANSWER), "resume", "skip queries whose files in --output are current",
     NULL},

    {"threads", 'j', "N", ALWAYS, "threads", "default: OMP_NUM_THREADS, else the allowed cores",
     "Resources"},
    {"pin", 0, "POLICY", ALWAYS, "pin", "auto (default), none, compact or spread", NULL},
    {"numa", 0, "POLICY", ALWAYS, "numa", "interleave (default) or first-touch", NULL},
    {"timeout", 0, "SECONDS", ALWAYS, "timeout", "for the whole run", NULL},
    {"max-memory", 0, "SIZE", ALWAYS, "max-memory", "like 512M or 8G (default: what is available)",
     NULL},
    {"max-facts", 0, "N", CHASING | IN(WHY), "max-facts", "derived for one query", NULL},

    {"help", 'h', NULL, EVEN_ALONE, NULL, "show this help", "About"},
    {"version", 0, NULL, EVEN_ALONE, NULL, "show the version", NULL},
    {0},
};
