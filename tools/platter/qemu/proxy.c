#include "tools/platter/qemu/proxy.h"

#include <sys/socket.h>
#include <unistd.h>

typedef enum Command {
    COMMAND_MEMORY_MAP,
    COMMAND_REPLY,
    COMMAND_CONFIG_WRITE,
    COMMAND_CONFIG_READ,
    COMMAND_BAR_WRITE,
    COMMAND_BAR_READ,
    COMMAND_INTERRUPT_FILES,
    COMMAND_RESET,
} Command;

// These are laid out as the host's compiler does it, at both ends.
typedef struct Header {
    int32_t command;
    size_t length;
} Header;

typedef struct MemoryMap {
    uint64_t addresses[RAM_REGIONS], sizes[RAM_REGIONS], offsets[RAM_REGIONS];
} MemoryMap;

typedef struct ConfigCycle {
    uint32_t offset, value, width;
} ConfigCycle;

typedef struct PortCycle {
    uint64_t port, value;
    uint32_t width;
    uint8_t is_memory;
} PortCycle;

typedef struct Message {
    Header header;
    union {
        MemoryMap map;
        ConfigCycle config;
        PortCycle port;
    };
    int files[RAM_REGIONS];
    size_t file_count;
} Message;

static int refuse(const Message *message, Error *error) {
    return FAIL(error, EPROTO, "this QEMU's proxy device speaks another protocol (command %d, of %zu bytes)",
                message->header.command, message->header.length);
}

static bool receive_header(int socket, Message *message) {
    union {
        struct cmsghdr alignment;
        char bytes[CMSG_SPACE(sizeof message->files)];
    } control;
    struct iovec part = {&message->header, sizeof message->header};
    struct msghdr envelope = {
        .msg_iov = &part, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
    if (recvmsg(socket, &envelope, MSG_WAITALL | MSG_CMSG_CLOEXEC) != sizeof message->header)
        return false;
    const struct cmsghdr *files = CMSG_FIRSTHDR(&envelope);
    if (files && files->cmsg_level == SOL_SOCKET && files->cmsg_type == SCM_RIGHTS) {
        message->file_count = (files->cmsg_len - CMSG_LEN(0)) / sizeof(int);
        memcpy(message->files, CMSG_DATA(files), message->file_count * sizeof(int));
    }
    return true;
}

static bool has_right_length(const Header *header) {
    switch (header->command) {
    case COMMAND_MEMORY_MAP:
        return header->length == sizeof(MemoryMap);
    case COMMAND_CONFIG_WRITE:
    case COMMAND_CONFIG_READ:
        return header->length == sizeof(ConfigCycle);
    case COMMAND_BAR_WRITE:
    case COMMAND_BAR_READ:
        return header->length == sizeof(PortCycle);
    case COMMAND_INTERRUPT_FILES:
    case COMMAND_RESET:
        return header->length == 0;
    default:
        return false;
    }
}

static int receive(int socket, Message *message, Error *error) {
    if (!receive_header(socket, message))
        return EPIPE;
    if (!has_right_length(&message->header))
        return refuse(message, error);
    const size_t length = message->header.length;
    return !length || recv(socket, &message->map, length, MSG_WAITALL) == (ssize_t)length ? 0 : EPIPE;
}

static int map_memory(const Message *message, Ram *ram, Error *error) {
    const MemoryMap *map = &message->map;
    ram_clear(ram);
    for (size_t i = 0; i < message->file_count; i++)
        TRY(ram_add(ram, map->addresses[i], map->sizes[i], message->files[i], map->offsets[i], error));
    return 0;
}

static int do_config_cycle(const Message *message, Card *card, ProxyReply *reply, Error *error) {
    const ConfigCycle *cycle = &message->config;
    if (cycle->width > sizeof(uint32_t))
        return refuse(message, error);
    *reply = (ProxyReply){.is_owed = true, .may_move_pins = message->header.command == COMMAND_CONFIG_WRITE};
    if (message->header.command == COMMAND_CONFIG_WRITE)
        card_write_config(card, cycle->offset, cycle->width, cycle->value);
    else
        reply->value = card_read_config(card, cycle->offset, cycle->width);
    return 0;
}

static int do_port_cycle(const Message *message, Card *card, ProxyReply *reply, Error *error) {
    const PortCycle *cycle = &message->port;
    if (cycle->width > sizeof(uint32_t) || cycle->is_memory)
        return refuse(message, error);
    *reply = (ProxyReply){.is_owed = true, .may_move_pins = !card_is_data_port(card, cycle->port), .from_guest = true};
    if (message->header.command == COMMAND_BAR_WRITE)
        card_write(card, cycle->port, cycle->width, (uint32_t)cycle->value);
    else
        reply->value = card_read(card, cycle->port, cycle->width);
    return 0;
}

static int carry_out(const Message *message, Card *card, ProxyReply *reply, Error *error) {
    switch (message->header.command) {
    case COMMAND_MEMORY_MAP:
        return map_memory(message, &card->ram, error);
    case COMMAND_CONFIG_WRITE:
    case COMMAND_CONFIG_READ:
        return do_config_cycle(message, card, reply, error);
    case COMMAND_BAR_WRITE:
    case COMMAND_BAR_READ:
        return do_port_cycle(message, card, reply, error);
    case COMMAND_RESET:
        card_reset(card);
        *reply = (ProxyReply){.is_owed = true, .may_move_pins = true};
        return 0;
    default:
        return 0; // the interrupt's files work only with KVM
    }
}

int proxy_serve(int socket, Card *card, ProxyReply *reply, Error *error) {
    Message message = {0};
    *reply = (ProxyReply){0};
    int code = receive(socket, &message, error);
    if (!code)
        code = carry_out(&message, card, reply, error);
    for (size_t i = 0; i < message.file_count; i++)
        close(message.files[i]);
    return code;
}

void proxy_reply(int socket, const ProxyReply *reply) {
    struct {
        Header header;
        uint64_t value;
    } message;
    memset(&message, 0, sizeof message);
    message.header.command = COMMAND_REPLY;
    message.header.length = sizeof message.value;
    message.value = reply->value;
    // If QEMU has gone, the next message says so.
    send(socket, &message, sizeof message, MSG_NOSIGNAL);
}
