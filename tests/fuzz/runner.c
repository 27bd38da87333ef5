// Runs a fuzz target without libFuzzer, the same way every time.
//     TARGET COUNT [FILE...]    its seeds, COUNT mutations of them, and the files
//     TARGET --seeds FOLDER     writes the seeds out, for libFuzzer to start from
#include "tests/fuzz/fuzz.h"

static void mutate(Text *input, uint64_t seed) {
    for (uint64_t i = 0; i <= seed % 6 && input->length > 2; i++) {
        const uint64_t draw = seeded(seed, i);
        // Half the changes go near the start, where the headers are.
        const size_t at = 1 + (draw >> 32) % (draw & 8 ? MIN(input->length - 1, 160U) : input->length - 1);
        if (draw % 8 == 0)
            memmove(input->data + at, input->data + at + 1, --input->length - at);
        else if (draw % 8 < 3)
            input->data[at] = input->data[(draw >> 8) % input->length];
        else
            input->data[at] = (char)(draw % 8 < 6 ? input->data[at] ^ 1 << (draw >> 8) % 8 : (char)(draw >> 16));
    }
}

static void run(const Text *input) {
    // With no room after it, so that a sanitizer sees a read past the end.
    uint8_t *exact = malloc(input->length + !input->length);
    REQUIRE(exact && !input->failed);
    LLVMFuzzerTestOneInput(memcpy(exact, text_string(input), input->length), input->length);
    free(exact);
}

static void write_seed(const char *folder, unsigned n, const Text *seed) {
    char path[4096];
    snprintf(path, sizeof path, "%s/seed%u", folder, n);
    FILE *file = fopen(path, "wb");
    REQUIRE(file && fwrite(seed->data, 1, seed->length, file) == seed->length && fclose(file) == 0);
}

int main(int argc, char **argv) {
    REQUIRE(argc > 1);
    const bool writing = argc == 3 && strcmp(argv[1], "--seeds") == 0;
    Text input = {0};
    unsigned seeds = 0;
    for (; text_clear(&input), fuzz_seed(seeds, &input); seeds++) {
        if (writing)
            write_seed(argv[2], seeds, &input);
        else
            run(&input);
    }
    for (uint64_t n = 0; seeds && n < strtoull(argv[1], NULL, 10); n++) {
        text_clear(&input);
        fuzz_seed((unsigned)(n % seeds), &input);
        mutate(&input, seeded(0, n));
        run(&input);
    }
    for (int i = 2; i < argc && !writing; i++) {
        FILE *file = fopen(argv[i], "rb");
        REQUIRE(file);
        text_clear(&input);
        for (int c; (c = getc(file)) != EOF;)
            text_append(&input, &(char){(char)c}, 1);
        fclose(file);
        run(&input);
    }
    text_free(&input);
    return 0;
}
