#include "machine/examples.h"

#include "machine/internal.h"
#include "machine/lessons.h"
#include <assert.h>
#include <stdio.h>

const char *const EXAMPLE_NAMES[EXAMPLES] = {"format", "write", "read", "correct"};

static const char *text_at(const Example *examples, const char *path) {
    for (const Example *example = examples; example->path; example++)
        if (strcmp(example->path, path) == 0)
            return example->text;
    return NULL;
}

const char *example_text(const Machine *machine, unsigned index) {
    enum { PATH_SIZE = 32 };
    const Lessons *lessons = machine->type->lessons;
    const char *folder = lessons->board ? lessons->board(machine->chip) : NULL;
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s/%s", folder ? folder : "", EXAMPLE_NAMES[index]);
    const char *text = text_at(lessons->examples, path);
    if (!text)
        text = text_at(lessons->examples, EXAMPLE_NAMES[index]);
    assert(text);
    return text;
}
