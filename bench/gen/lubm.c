/* Universities with the profile of the Lehigh University Benchmark, under ChaseBench's names.
 * A part is one department. */
#include <stdio.h>

#include "bench/gen/workloads.h"

enum table {
    FULL_PROFESSOR,
    ASSOCIATE_PROFESSOR,
    ASSISTANT_PROFESSOR,
    LECTURER,
    UNDERGRADUATE,
    GRADUATE,
    COURSE,
    GRADUATE_COURSE,
    PUBLICATION,
    RESEARCH_GROUP,
    DEPARTMENT,
    UNIVERSITY,
    RESEARCH_ASSISTANT,
    TEACHING_ASSISTANT,
    ADVISOR,
    DOCTORAL_DEGREE,
    MASTERS_DEGREE,
    UNDERGRADUATE_DEGREE,
    EMAIL,
    HEAD_OF,
    MEMBER_OF,
    NAME,
    AUTHOR,
    INTEREST,
    PART_OF,
    TAKES,
    TEACHES,
    ASSISTS,
    TELEPHONE,
    WORKS_FOR,
    TABLE_COUNT
};

static const char *const TABLE_NAMES[TABLE_COUNT] = {
    [FULL_PROFESSOR] = "src_FullProfessor",
    [ASSOCIATE_PROFESSOR] = "src_AssociateProfessor",
    [ASSISTANT_PROFESSOR] = "src_AssistantProfessor",
    [LECTURER] = "src_Lecturer",
    [UNDERGRADUATE] = "src_UndergraduateStudent",
    [GRADUATE] = "src_GraduateStudent",
    [COURSE] = "src_Course",
    [GRADUATE_COURSE] = "src_GraduateCourse",
    [PUBLICATION] = "src_Publication",
    [RESEARCH_GROUP] = "src_ResearchGroup",
    [DEPARTMENT] = "src_Department",
    [UNIVERSITY] = "src_University",
    [RESEARCH_ASSISTANT] = "src_ResearchAssistant",
    [TEACHING_ASSISTANT] = "src_TeachingAssistant",
    [ADVISOR] = "src_advisor",
    [DOCTORAL_DEGREE] = "src_doctoralDegreeFrom",
    [MASTERS_DEGREE] = "src_mastersDegreeFrom",
    [UNDERGRADUATE_DEGREE] = "src_undergraduateDegreeFrom",
    [EMAIL] = "src_emailAddress",
    [HEAD_OF] = "src_headOf",
    [MEMBER_OF] = "src_memberOf",
    [NAME] = "src_name",
    [AUTHOR] = "src_publicationAuthor",
    [INTEREST] = "src_researchInterest",
    [PART_OF] = "src_subOrganizationOf",
    [TAKES] = "src_takesCourse",
    [TEACHES] = "src_teacherOf",
    [ASSISTS] = "src_teachingAssistantOf",
    [TELEPHONE] = "src_telephone",
    [WORKS_FOR] = "src_worksFor",
};

enum {
    RANKS = LECTURER + 1,
    FEWEST_DEPARTMENTS = 15,
    MOST_DEPARTMENTS = 25,
    MOST_FACULTY = 10 + 14 + 11 + 7,
    MOST_PUBLICATIONS = MOST_FACULTY * 20,
    AWARDING_UNIVERSITIES = 1000,
    RESEARCH_AREAS = 30,
};

static const struct {
    uint32_t fewest, most, fewest_publications, most_publications;
} RANK_PROFILES[RANKS] = {
    [FULL_PROFESSOR] = {7, 10, 15, 20},
    [ASSOCIATE_PROFESSOR] = {10, 14, 10, 18},
    [ASSISTANT_PROFESSOR] = {8, 11, 5, 10},
    [LECTURER] = {5, 7, 0, 5},
};

struct name {
    char text[96];
};

struct department {
    struct part *part;
    struct random random;
    uint32_t number, university;
    struct name name;
    uint32_t counts[GRADUATE_COURSE + 1]; /* of each kind of person and course */
    uint32_t publication_count;
    struct name publications[MOST_PUBLICATIONS];
};

static const char *class_name(enum table table) {
    return TABLE_NAMES[table] + sizeof "src_" - 1;
}

static struct name name_within(const struct name *owner, enum table kind, uint32_t number) {
    struct name name;
    snprintf(name.text, sizeof name.text, "%.60s-%.20s%u", owner->text, class_name(kind), number);
    return name;
}

static void write_member(struct department *department, enum table table, const struct name *name) {
    part_write(department->part, table, "%s\n", name->text);
}

static void write_link(struct department *department, enum table table, const struct name *from,
                       const struct name *to) {
    part_write(department->part, table, "%s,%s\n", from->text, to->text);
}

/* Links to something that the department has. */
static void write_local_link(struct department *department, enum table table,
                             const struct name *from, enum table kind, uint32_t number) {
    struct name to = name_within(&department->name, kind, number);
    write_link(department, table, from, &to);
}

static struct name write_named(struct department *department, const struct name *owner,
                               enum table kind, uint32_t number) {
    struct name name = name_within(owner, kind, number);
    write_member(department, kind, &name);
    part_write(department->part, NAME, "%s,\"%s%u\"\n", name.text, class_name(kind), number);
    return name;
}

static struct name write_person(struct department *department, enum table kind, uint32_t number,
                                enum table membership) {
    struct name person = write_named(department, &department->name, kind, number);
    write_link(department, membership, &person, &department->name);
    part_write(department->part, EMAIL, "%s,\"%s%u@Department%u.University%u.edu\"\n", person.text,
               class_name(kind), number, department->number, department->university);
    part_write(department->part, TELEPHONE, "%s,\"xxx-xxx-xxxx\"\n", person.text);
    return person;
}

static void write_degree(struct department *department, enum table degree,
                         const struct name *person) {
    part_write(department->part, degree, "%s,University%u\n", person->text,
               random_below(&department->random, AWARDING_UNIVERSITIES));
}

/* A key for random_permute, whose first few values are then a choice without repeats. */
static uint64_t draw_key(struct department *department) {
    return random_key(department->random.key, department->random.drawn++);
}

static void write_courses(struct department *department, enum table kind,
                          const struct name *teacher) {
    for (uint32_t left = random_between(&department->random, 1, 2); left > 0; left--) {
        struct name course =
            write_named(department, &department->name, kind, department->counts[kind]++);
        write_link(department, TEACHES, teacher, &course);
    }
}

static void write_faculty_member(struct department *department, enum table rank, uint32_t number) {
    struct random *random = &department->random;
    struct name person = write_person(department, rank, number, WORKS_FOR);
    write_courses(department, COURSE, &person);
    write_courses(department, GRADUATE_COURSE, &person);
    write_degree(department, UNDERGRADUATE_DEGREE, &person);
    write_degree(department, MASTERS_DEGREE, &person);
    write_degree(department, DOCTORAL_DEGREE, &person);
    if (rank != LECTURER)
        part_write(department->part, INTEREST, "%s,\"Research%u\"\n", person.text,
                   random_below(random, RESEARCH_AREAS));
    uint32_t count = random_between(random, RANK_PROFILES[rank].fewest_publications,
                                    RANK_PROFILES[rank].most_publications);
    for (uint32_t i = 0; i < count; i++) {
        struct name *publication = &department->publications[department->publication_count++];
        *publication = write_named(department, &person, PUBLICATION, i);
        write_link(department, AUTHOR, publication, &person);
    }
}

static void write_advisor(struct department *department, const struct name *student) {
    enum table rank = random_below(&department->random, LECTURER);
    write_local_link(department, ADVISOR, student, rank,
                     random_below(&department->random, department->counts[rank]));
}

static void write_enrolments(struct department *department, const struct name *student,
                             enum table kind, uint32_t count) {
    uint64_t key = draw_key(department);
    for (uint32_t i = 0; i < count; i++)
        write_local_link(department, TAKES, student, kind,
                         (uint32_t)random_permute(key, i, department->counts[kind]));
}

static void write_undergraduate(struct department *department, uint32_t number) {
    struct name student = write_person(department, UNDERGRADUATE, number, MEMBER_OF);
    write_enrolments(department, &student, COURSE, random_between(&department->random, 2, 4));
    if (random_below(&department->random, 5) == 0)
        write_advisor(department, &student);
}

static void write_graduate(struct department *department, uint32_t number) {
    struct name student = write_person(department, GRADUATE, number, MEMBER_OF);
    write_enrolments(department, &student, GRADUATE_COURSE,
                     random_between(&department->random, 1, 3));
    write_degree(department, UNDERGRADUATE_DEGREE, &student);
    write_advisor(department, &student);
    uint64_t key = draw_key(department);
    for (uint32_t left = random_between(&department->random, 0, 5); left > 0; left--) {
        uint64_t publication = random_permute(key, left, department->publication_count);
        write_link(department, AUTHOR, &department->publications[publication], &student);
    }
}

/* Nobody is both kinds of assistant, and no course has two. There are enough courses: at least one
 * for each faculty member, who has at most four graduates. */
static void write_assistants(struct department *department) {
    uint32_t graduates = department->counts[GRADUATE];
    uint32_t teaching = random_between(&department->random, graduates / 5, graduates / 4);
    uint32_t research = random_between(&department->random, graduates / 4, graduates / 3);
    uint64_t student_key = draw_key(department);
    uint64_t course_key = draw_key(department);
    for (uint32_t i = 0; i < teaching + research; i++) {
        struct name student = name_within(&department->name, GRADUATE,
                                          (uint32_t)random_permute(student_key, i, graduates));
        write_member(department, i < teaching ? TEACHING_ASSISTANT : RESEARCH_ASSISTANT, &student);
        if (i < teaching)
            write_local_link(department, ASSISTS, &student, COURSE,
                             (uint32_t)random_permute(course_key, i, department->counts[COURSE]));
    }
}

static void write_department(struct department *department) {
    struct random *random = &department->random;
    const struct name *name = &department->name;
    write_member(department, DEPARTMENT, name);
    part_write(department->part, NAME, "%s,\"Department%u\"\n", name->text, department->number);
    part_write(department->part, PART_OF, "%s,University%u\n", name->text, department->university);

    uint32_t faculty = 0;
    for (enum table rank = FULL_PROFESSOR; rank <= LECTURER; rank++) {
        department->counts[rank] =
            random_between(random, RANK_PROFILES[rank].fewest, RANK_PROFILES[rank].most);
        for (uint32_t i = 0; i < department->counts[rank]; i++, faculty++)
            write_faculty_member(department, rank, i);
    }
    struct name head =
        name_within(name, FULL_PROFESSOR, random_below(random, department->counts[FULL_PROFESSOR]));
    write_link(department, HEAD_OF, &head, name);

    department->counts[UNDERGRADUATE] = random_between(random, 8 * faculty, 14 * faculty);
    for (uint32_t i = 0; i < department->counts[UNDERGRADUATE]; i++)
        write_undergraduate(department, i);
    department->counts[GRADUATE] = random_between(random, 3 * faculty, 4 * faculty);
    for (uint32_t i = 0; i < department->counts[GRADUATE]; i++)
        write_graduate(department, i);
    write_assistants(department);

    for (uint32_t i = 0, groups = random_between(random, 10, 20); i < groups; i++) {
        struct name group = name_within(name, RESEARCH_GROUP, i);
        write_member(department, RESEARCH_GROUP, &group);
        write_link(department, PART_OF, &group, name);
    }
}

/* Each run of eleven universities has every size once, which keeps small totals near the mean. */
static uint64_t department_count(uint64_t key, uint32_t university) {
    uint32_t sizes = MOST_DEPARTMENTS - FEWEST_DEPARTMENTS + 1;
    return FEWEST_DEPARTMENTS +
           random_permute(random_key(~key, university / sizes), university % sizes, sizes);
}

static void generate_part(const void *context, uint64_t number, struct part *part) {
    const struct request *request = context;
    struct department department = {.part = part,
                                    .random = {random_key(request->key, number), 0},
                                    .number = (uint32_t)(number % MOST_DEPARTMENTS),
                                    .university = (uint32_t)(number / MOST_DEPARTMENTS)};
    uint32_t university = department.university;
    if (department.number == 0) {
        part_write(part, UNIVERSITY, "University%u\n", university);
        part_write(part, NAME, "University%u,\"University%u\"\n", university, university);
    }
    if (number == 0)
        for (uint64_t other = request->size; other < AWARDING_UNIVERSITIES; other++)
            part_write(part, UNIVERSITY, "University%" PRIu64 "\n", other);
    if (department.number >= department_count(request->key, university))
        return;
    snprintf(department.name.text, sizeof department.name.text, "Department%u-University%u",
             department.number, university);
    write_department(&department);
}

void generate_lubm(const struct request *request) {
    scenario_write_tables(request->scenario, (struct tables){TABLE_NAMES, TABLE_COUNT,
                                                             request->size * MOST_DEPARTMENTS,
                                                             generate_part, request});
}
