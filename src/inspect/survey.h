// A view of a whole Disk, made a track at a time and kept up to date.
#pragma once

#include "inspect/finding.h"
#include "inspect/looker.h"
#include "medium/medium.h"

typedef struct SurveyKind {
    // Adds what is to be kept of a track. The medium is a copy, which has this track and its flaws.
    int (*describe)(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Text *out, Error *error);
    // Tracks that have no flaws add nothing, and one whose stored form is damaged counts as blank.
    bool of_flaws;
    bool of_lines;     // its findings are lines in a fixed order, and the sight's edition is their survey_sum_lines()
    bool needs_layout; // without one, no track adds anything
} SurveyKind;

struct Survey {
    uint32_t tracks;
    Finding **findings; // by place, NULL where there is nothing; NULL until there is one
    Layout layout;      // the Disk's, when it was last entered
    Sight sight;        // of all findings, end to end

    // A pass goes through the tracks in order, and may be interrupted. These are editions of the medium.
    uint32_t cursor;
    uint64_t passed_at;  // as the last whole pass began
    uint64_t passing_at; // as the present one did
    bool is_current;     // the last update ended with a pass that found nothing changed since `passed_at`

    // What `sight` would be after an update at that edition, if its view has worked that out; the edition is 0 if not.
    Sight foreseen;
    uint64_t foreseen_at;

    // What its view has made of the findings, at that edition of them.
    Text product;
    uint64_t product_edition;
};

// Brings it up to date: each track is then as it was at some moment during this call.
int survey_update(Survey **survey, const SurveyKind *kind, const Looker *looker, Error *error);

static inline const Finding *survey_finding(const Survey *survey, uint32_t place) {
    return survey->findings ? survey->findings[place] : NULL;
}

// A hash of whole lines. That of two texts together is the sum of theirs.
uint64_t survey_sum_lines(const void *text, size_t size);

// For findings that are text: adds them all. `out` may be NULL.
void survey_print(const Survey *survey, Text *out);
