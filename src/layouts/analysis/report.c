#include "layouts/analysis/report.h"

#include "layouts/analysis/analysis.h"
#include "layouts/census.h"
#include "layouts/ranking.h"
#include <inttypes.h>

// The census goes beyond the tracks that were analysed, and may find that the IDs mean something else there.
static int fit(Medium *medium, const Progress *progress, Analysis *analysis, Error *error) {
    enum { STRAY_SHARE = 8 };
    Sample sample;
    Candidate candidate = {.description = analysis->description};
    CensusResult census;
    TRY(detect_sample(medium, &sample, error));
    TRY(ranking_try(medium, &sample, &candidate, error));
    const int code = census_take(medium, &sample, &candidate.description, false, progress, &census, error);
    if (code == EMEDIUMTYPE) {
        text_printf(&analysis->evidence, "# not settled: how many sectors a track has\n");
        analysis->is_checked = false;
        return 0;
    }
    TRY(code);
    analysis->description = census.layout.description;
    const bool has_strays = !census.placed || census.unplaced > census.placed / STRAY_SHARE;
    text_printf(&analysis->evidence,
                "# %son the whole medium, %" PRIu64 " sectors have a place, and %" PRIu64 " none\n",
                has_strays ? "not settled: " : "", census.placed, census.unplaced);
    analysis->is_checked &= !has_strays;
    return 0;
}

int analysis_report(Medium *medium, const Progress *progress, Text *out, bool *is_checked, Error *error) {
    Analysis analysis = {0};
    int code = analyse(medium, progress, &analysis, error);
    if (!code && analysis.description.zone_count)
        code = fit(medium, progress, &analysis, error);
    *is_checked = analysis.is_checked;
    text_printf(out, "%s# %s\n", text_string(&analysis.evidence), *is_checked ? "checked" : "NOT CHECKED");
    if (analysis.description.zone_count) {
        // Whoever uses it is then warned too.
        analysis.description.untried = !*is_checked;
        description_print(&analysis.description, out);
    }
    code = code ? code : text_check(&analysis.evidence, error);
    text_free(&analysis.evidence);
    return code ? code : text_check(out, error);
}
