// The messages of QEMU's x-pci-proxy-dev, which hands a PCI device to another program.
#pragma once

#include "tools/platter/qemu/card.h"

// What is left to do for a message that has been carried out.
typedef struct ProxyReply {
    bool is_owed;
    uint64_t value;
    bool may_move_pins; // so they are to be followed before the guest goes on
    bool from_guest;    // a processor sent it, and QEMU's main thread is free meanwhile
} ProxyReply;

// Takes one message, and carries it out. EPIPE, with no text, once QEMU has closed its end.
int proxy_serve(int socket, Card *card, ProxyReply *reply, Error *error);
void proxy_reply(int socket, const ProxyReply *reply);
