#include "tools/platter/qemu/arguments.h"

#include "os/child.h"
#include <ctype.h>
#include <stdlib.h>

enum { OUR_WORDS = 10 };

static const char PROXY[] = "x-pci-proxy-dev";

// What the user's words say.
typedef struct Wishes {
    const char *memory; // the last size, and what follows it
    bool is_q35;
    bool has_backend, shares_backend;
    bool daemonizes;
} Wishes;

// QEMU takes one dash or two.
static bool is_option(const char *word, const char *name) {
    return word[0] == '-' && strcmp(word + 1 + (word[1] == '-'), name) == 0;
}

// In a list such as "size=1G,slots=2".
static const char *find_value(const char *list, const char *key) {
    for (const char *item = list; item; item = strchr(item, ',')) {
        item += *item == ',';
        if (strncmp(item, key, strlen(key)) == 0)
            return item + strlen(key);
    }
    return NULL;
}

// The first item may go without its key.
static const char *find_main_value(const char *list, const char *key) {
    return list[strcspn(list, ",=")] == '=' ? find_value(list, key) : list;
}

static void read_machine(const char *list, Wishes *wishes) {
    const char *type = find_main_value(list, "type=");
    const char *memory = find_value(list, "memory.size=");
    if (type)
        wishes->is_q35 = strncmp(type, "q35", strlen("q35")) == 0 || strncmp(type, "pc-q35", strlen("pc-q35")) == 0;
    if (memory)
        wishes->memory = memory;
    wishes->has_backend |= find_value(list, "memory-backend=") != NULL;
}

static Wishes read_wishes(char *const given[]) {
    Wishes wishes = {.memory = "128"};
    for (char *const *word = given + 1; *word; word++) {
        const char *value = word[1] ? word[1] : "";
        wishes.daemonizes |= is_option(*word, "daemonize");
        const char *size = is_option(*word, "m") ? find_main_value(value, "size=") : NULL;
        if (size)
            wishes.memory = size;
        if (is_option(*word, "M") || is_option(*word, "machine"))
            read_machine(value, &wishes);
        if (is_option(*word, "numa") || is_option(*word, "mem-path"))
            wishes.has_backend = true;
        if (is_option(*word, "object") && strstr(value, "memory-backend-"))
            wishes.shares_backend |= strstr(value, "share=on") || (strstr(value, "memfd") && !strstr(value, "share="));
    }
    return wishes;
}

static void add_word(Arguments *arguments, const char *word) {
    arguments->words[arguments->count++] = (char *)word;
    arguments->words[arguments->count] = NULL;
}

// One that fails to answer is left to say why when it is run in earnest.
static int check_proxy(Arguments *arguments, Error *error) {
    Text devices = {0};
    int status = 0;
    add_word(arguments, "-device");
    add_word(arguments, "help");
    int code = child_ask(arguments->words, &devices, &status, error);
    arguments->count -= 2;
    if (!code && status == 0 && !strstr(text_string(&devices), PROXY))
        code =
            FAIL(error, EOPNOTSUPP, "%s has no %s; use a QEMU for x86 on Linux, from 6.1 on, built with multiprocess",
                 arguments->words[0], PROXY);
    text_free(&devices);
    return code;
}

// DMA needs the guest's RAM in a file. A size without a unit is megabytes for -m, and bytes here.
static void print_memory(const char *size, Text *out) {
    const int length = (int)strcspn(size, ",");
    const bool has_unit = length && isalpha((unsigned char)size[length - 1]);
    text_printf(out, "-object%cmemory-backend-memfd,id=platter-ram,size=%.*s%s%c", 0, length, size, has_unit ? "" : "M",
                0);
    text_printf(out, "-machine%cmemory-backend=platter-ram%c", 0, 0);
}

int arguments_make(Arguments *arguments, char *const given[], int proxy_socket, int qtest_socket, Error *error) {
    const Wishes wishes = read_wishes(given);
    *arguments = (Arguments){.is_q35 = wishes.is_q35};
    if (wishes.daemonizes)
        return FAIL(error, EINVAL, "-daemonize would leave the guest without its disk; put platter in the background");
    if (wishes.has_backend && !wishes.shares_backend)
        return FAIL(error, EINVAL, "DMA cannot reach that RAM; give the guest a memory backend with share=on, or none");
    size_t count = 0;
    while (given[count])
        count++;
    arguments->words = malloc((count + OUR_WORDS + 1) * sizeof(char *));
    if (!arguments->words)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        add_word(arguments, given[i]);
    TRY(check_proxy(arguments, error));

    Text *ours = &arguments->ours;
    if (!wishes.has_backend)
        print_memory(wishes.memory, ours);
    text_printf(ours, "-device%c%s,id=platter,addr=0x%x,fd=%d%c", 0, PROXY, CARD_SLOT, proxy_socket, 0);
    text_printf(ours, "-chardev%csocket,id=platter-irq,fd=%d%c", 0, qtest_socket, 0);
    text_printf(ours, "-object%cqtest,id=platter-qtest,chardev=platter-irq,log=none%c", 0, 0);
    TRY(text_check(ours, error));
    for (size_t at = 0; at < ours->length; at += strlen(ours->data + at) + 1)
        add_word(arguments, ours->data + at);
    return 0;
}

void arguments_free(Arguments *arguments) {
    free(arguments->words);
    text_free(&arguments->ours);
}
