/* Knows, by their names, the files that people have and Quarry does not read in that role. */
#ifndef ENGINE_INPUT_FOREIGN_H
#define ENGINE_INPUT_FOREIGN_H

/* If the file looks like data of a format that is not read: what it is and what to do about it, to
 * follow "this is". Else NULL. */
const char *foreign_data(const char *path);

/* The same for a file that was given as rules or queries, and looks like something else. */
const char *foreign_rules(const char *path);

#endif
