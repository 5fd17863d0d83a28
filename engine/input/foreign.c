#include "engine/input/foreign.h"

#include <string.h>
#include <strings.h>

#include "storage/io/directory.h"

struct kind {
    const char *suffixes; /* each followed by a blank */
    const char *description;
};

static const char PERHAPS_A_TABLE[] =
    "perhaps a table, but its suffix does not say so; give it as --data NAME=PATH";

static const struct kind DATA[] = {
    {".parquet .pq ", "a Parquet file, which Quarry does not read; export it as CSV"},
    {".xlsx .xlsm .xlsb .xls .ods .numbers ",
     "a spreadsheet, which Quarry does not read; save each sheet as CSV"},
    {".zip .tar .tgz .tbz2 .txz .7z .rar .lz4 .lzma .br .snappy ",
     "an archive of a kind that Quarry does not read; unpack it"},
    {".db .sqlite .sqlite3 .duckdb .mdb .accdb .dbf ",
     "a database, which Quarry does not read; export each table as CSV"},
    {".arrow .feather .orc .avro .h5 .hdf5 .pkl .pickle .rds .rda .rdata .dta .sav .sas7bdat ",
     "a binary table, which Quarry does not read; export it as CSV"},
    {".json .jsonl .ndjson ", "JSON, which Quarry does not read; convert it to CSV"},
    {".jsonld .n3 .hdt .trix .owx .ofn .omn .obo ",
     "a graph or an ontology in a syntax that Quarry does not read; convert it to Turtle"},
    {".xml ", "XML, which Quarry reads only as RDF/XML, from a file that ends in .rdf or .owl"},
    {".tab .psv .dsv .ssv .tbl .dat ", PERHAPS_A_TABLE},
    {0}};

static const struct kind RULES[] = {
    {".owl .rdf .rdfs .xml .ttl .nt .nq .trig ",
     "RDF, and not a file of rules; give it with --data, and add --rules rdfs or --rules owl2rl "
     "to reason with its axioms"},
    {".csv .tsv .facts .qdb ", "data, and not a file of rules; give it with --data"},
    {".rq .sparql ", "SPARQL, which Quarry does not read; write it like q(?x) <- ex:p(?x, ?y)"},
    {".sql ", "SQL, which Quarry does not read; write it like q(?x) <- p(?x, ?y)"},
    {".swrl .rif .shacl ",
     "a rule language that Quarry does not read; it reads its own, DLGP and .rls"},
    {0}};

static const char *describe(const struct kind *kinds, const char *path) {
    size_t length = name_uncompressed_length(path);
    for (const struct kind *kind = kinds; kind->suffixes; kind++) {
        for (const char *suffix = kind->suffixes; *suffix; suffix = strchr(suffix, ' ') + 1) {
            size_t size = strcspn(suffix, " ");
            if (size <= length && strncasecmp(path + length - size, suffix, size) == 0)
                return kind->description;
        }
    }
    return NULL;
}

const char *foreign_data(const char *path) {
    const char *description = describe(DATA, path);
    bool is_compressed = name_uncompressed_length(path) < strlen(path);
    return description || !is_compressed ? description : PERHAPS_A_TABLE;
}

const char *foreign_rules(const char *path) {
    const char *description = describe(RULES, path);
    return description ? description : describe(DATA, path);
}
