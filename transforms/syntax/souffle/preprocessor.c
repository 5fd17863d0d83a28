#include "transforms/syntax/souffle/preprocessor.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

#include "base/hash.h"
#include "transforms/syntax/souffle/guards.h"

enum { MOST_OPEN_FILES = 64, MOST_INCLUDES = 10000 };

struct identity {
    uint64_t device, node;
};

struct open_file {
    struct dl_scanner scanner;
    struct identity identity;
    size_t outer_sections;
};

/* From #if to #endif. */
struct section {
    struct dl_token opening;
    bool is_read;
    bool is_settled; /* no later branch is read */
    bool has_else;
};

struct dl_preprocessor {
    struct arena *arena;
    struct document *document;
    VECTOR(struct open_file) files;
    VECTOR(struct section) sections;
    struct interner once; /* identities */
    size_t includes;
    struct dl_macros macros;
    struct dl_expander expander;
};

static struct open_file *current_file(const struct dl_preprocessor *preprocessor) {
    return &preprocessor->files.items[preprocessor->files.count - 1];
}

static bool is_reading(const struct dl_preprocessor *preprocessor) {
    size_t count = preprocessor->sections.count;
    return count == 0 || preprocessor->sections.items[count - 1].is_read;
}

/* The tokens up to the end of the line, and then DL_END. */
static const struct dl_token *rest_of_line(struct arena *arena, struct dl_scanner *scanner) {
    dl_token_list line = {0};
    for (struct dl_scanner ahead = *scanner;; *scanner = ahead) {
        struct dl_token token = dl_scan(&ahead);
        if (token.starts_line)
            break;
        vector_push(arena, &line, token);
    }
    vector_push(arena, &line, (struct dl_token){.text = {"", 0}, .place = scanner->place});
    return line.items;
}

static void enter(struct dl_preprocessor *preprocessor, const struct source *source,
                  struct identity identity) {
    struct open_file file = {dl_scanner_start(preprocessor->arena, source), identity,
                             preprocessor->sections.count};
    vector_push(preprocessor->arena, &preprocessor->files, file);
}

static struct source *read_file(struct arena *arena, const char *path, size_t size,
                                const struct dl_token *name) {
    char *text = arena_allocate(arena, size + 1, 1);
    FILE *file = fopen(path, "rbe");
    bool is_whole = file && fread(text, 1, size, file) == size;
    const char *cause = strerror(errno);
    if (file)
        fclose(file);
    if (!is_whole)
        DL_THROW(arena, name, "cannot read %.300s: %s", path, cause);
    struct source source = {arena_format(arena, "%s", path), text, size};
    return arena_copy(arena, &source, 1, sizeof source);
}

/* A path is relative to the file that names it, or else to the working directory. */
static void include(struct dl_preprocessor *preprocessor, const struct dl_token *name) {
    struct arena *arena = preprocessor->arena;
    if (name->kind != DL_STRING)
        DL_THROW(arena, name, "expected the name of a file, in double quotes");
    if (preprocessor->files.count == MOST_OPEN_FILES || ++preprocessor->includes > MOST_INCLUDES)
        DL_THROW(arena, name, "too many files are included; does one include itself?");
    const char *written = arena_text(arena, name->text.bytes + 1, name->text.length - 2);
    const char *outer = name->place.source->name, *slash = strrchr(outer, '/');
    int folder = slash && written[0] != '/' ? (int)(slash + 1 - outer) : 0;
    const char *path = arena_format(arena, "%.*s%s", folder, outer, written);
    struct stat status;
    if (stat(path, &status) != 0 && stat(path = written, &status) != 0)
        DL_THROW(arena, name, "cannot read %.300s: %s", path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        DL_THROW(arena, name, "cannot include %.300s, which is no regular file", path);
    struct identity identity = {status.st_dev, status.st_ino};
    if (interner_find(&preprocessor->once, &identity, sizeof identity) != NO_ID)
        return;
    struct document *document = preprocessor->document;
    const struct source *source =
        read_file(document->signature->arena, path, (size_t)status.st_size, name);
    document->included_hash =
        hash_step(document->included_hash, hash_bytes(source->text, source->length));
    enter(preprocessor, source, identity);
}

static void include_only_once(struct dl_preprocessor *preprocessor) {
    interner_add(preprocessor->arena, &preprocessor->once, &current_file(preprocessor)->identity,
                 sizeof(struct identity));
}

static bool branch_holds(struct dl_preprocessor *preprocessor, const struct dl_token *line) {
    if (dl_is_one_of(line, "if elif"))
        return dl_guard_holds(&preprocessor->macros, line);
    if (dl_is(line, "else"))
        return true;
    if (line[1].kind != DL_NAME)
        DL_THROW(preprocessor->arena, &line[1], "expected the name of a macro");
    return dl_macro_exists(&preprocessor->macros, line[1].text) == dl_is(line, "ifdef");
}

static void branch(struct dl_preprocessor *preprocessor, const struct dl_token *line) {
    if (dl_is_one_of(line, "if ifdef ifndef")) {
        struct section opened = {.opening = *line, .is_settled = !is_reading(preprocessor)};
        vector_push(preprocessor->arena, &preprocessor->sections, opened);
    }
    if (preprocessor->sections.count == current_file(preprocessor)->outer_sections)
        DL_THROW(preprocessor->arena, line, "this has no #if before it");
    struct section *section = &preprocessor->sections.items[preprocessor->sections.count - 1];
    if (dl_is(line, "endif")) {
        preprocessor->sections.count--;
        return;
    }
    if (section->has_else)
        DL_THROW(preprocessor->arena, line, "expected #endif after #else");
    section->has_else = dl_is(line, "else");
    section->is_read = !section->is_settled && branch_holds(preprocessor, line);
    section->is_settled |= section->is_read;
}

static void obey(struct dl_preprocessor *preprocessor, const struct dl_token *line) {
    struct arena *arena = preprocessor->arena;
    if (dl_is_one_of(line, "if ifdef ifndef elif else endif"))
        branch(preprocessor, line);
    else if (!is_reading(preprocessor) || line->kind == DL_END)
        return;
    else if (dl_is(line, "define"))
        dl_macro_define(&preprocessor->macros, line + 1);
    else if (dl_is(line, "undef"))
        dl_macro_undefine(&preprocessor->macros, line[1].text);
    else if (dl_is(line, "include"))
        include(preprocessor, line + 1);
    else if (dl_is(line, "pragma") && dl_is(line + 1, "once"))
        include_only_once(preprocessor);
    else if (dl_is(line, "error"))
        DL_THROW(arena, line, "the program stops itself with #error");
    else if (dl_is(line, "warning"))
        dl_warn(arena, line, "%s", place_excerpt(arena, line[1].place));
    else if (line->kind != DL_NUMBER && !dl_is_one_of(line, "line pragma"))
        DL_THROW(arena, line, "#%.*s is no directive of the preprocessor; a comment starts with //",
                 DL_SHOWN(line));
}

static struct dl_token read_token(void *context) {
    struct dl_preprocessor *preprocessor = context;
    for (;;) {
        struct open_file *file = current_file(preprocessor);
        struct dl_token token = dl_scan(&file->scanner);
        if (token.kind == DL_END && preprocessor->sections.count > file->outer_sections)
            DL_THROW(preprocessor->arena,
                     &preprocessor->sections.items[file->outer_sections].opening,
                     "this is never closed with #endif");
        if (token.kind == DL_END && preprocessor->files.count > 1) {
            preprocessor->files.count--;
        } else if (token.starts_line && dl_is(&token, "#")) {
            obey(preprocessor, rest_of_line(preprocessor->arena, &file->scanner));
        } else if (!is_reading(preprocessor)) {
            continue;
        } else if (dl_is(&token, ".include")) {
            token = dl_scan(&file->scanner);
            include(preprocessor, &token);
        } else if (dl_is(&token, ".once")) {
            include_only_once(preprocessor);
        } else {
            return token;
        }
    }
}

struct dl_preprocessor *dl_preprocessor_create(struct arena *arena, struct document *document,
                                               const struct source *source) {
    static const char PREDEFINED[] = "RAM_DOMAIN_SIZE 32";
    static const struct source BUILT_IN = {"(built in)", PREDEFINED, sizeof PREDEFINED - 1};
    struct dl_preprocessor *preprocessor = arena_new(arena, struct dl_preprocessor);
    *preprocessor = (struct dl_preprocessor){
        arena, document, .macros.arena = arena,
        .expander = {.macros = &preprocessor->macros, .read = read_token, .context = preprocessor}};
    struct dl_scanner scanner = dl_scanner_start(arena, &BUILT_IN);
    scanner.starts_line = false;
    dl_macro_define(&preprocessor->macros, rest_of_line(arena, &scanner));
    struct stat status;
    bool is_file = stat(source->name, &status) == 0;
    enter(preprocessor, source,
          is_file ? (struct identity){status.st_dev, status.st_ino} : (struct identity){0});
    return preprocessor;
}

struct dl_token dl_preprocess(struct dl_preprocessor *preprocessor) {
    return dl_expand_next(&preprocessor->expander);
}
