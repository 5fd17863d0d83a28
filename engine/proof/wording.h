/* The phrases that all formats of a proof share. Each function appends to the writer's text. */
#ifndef ENGINE_PROOF_WORDING_H
#define ENGINE_PROOF_WORDING_H

#include "engine/proof/proof.h"
#include "transforms/syntax/printer.h"

struct proof_writer {
    const struct proof *proof;
    struct printer printer;
};

void write_words(const struct proof_writer *writer, const char *words);

/* FILE:LINE. */
void write_place(const struct proof_writer *writer, const struct rule *rule);

/* A value as rules spell it, or a null like !y_1. */
void write_term(const struct proof_writer *writer, uint32_t term);

/* What the step concludes, and in a few words why. */
void write_claim(const struct proof_writer *writer, const struct step *step);
void write_reason(const struct proof_writer *writer, const struct step *step);

/* A sentence on where an invented null comes from. */
void write_invention(const struct proof_writer *writer, uint32_t term);

/* Of an aggregate or one of its tuples. */
uint32_t group_width(const struct proof *proof, const struct step *step);

/* Without '?'. An anonymous variable is "_". */
const char *variable_name(const struct rule *rule, uint32_t variable);

/* The formats. A proof without steps is written as the sentence `denial`. */
void write_text(const struct proof_writer *writer, const char *denial);
void write_json(const struct proof_writer *writer, const char *denial);
void write_dot(const struct proof_writer *writer, const char *denial);

#endif
