/* jemalloc reads its options from this symbol; MALLOC_CONF still overrides them. Thousands of small
 * tables on 4 KiB pages spend more time in page faults than in joins. */
extern const char *malloc_conf;
__attribute__((visibility("default"))) const char *malloc_conf = "thp:always";
