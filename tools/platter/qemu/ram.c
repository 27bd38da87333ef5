#include "tools/platter/qemu/ram.h"

#include "os/caller.h"
#include <assert.h>
#include <sys/mman.h>

int ram_add(Ram *ram, uint64_t address, uint64_t size, int fd, uint64_t offset, Error *error) {
    assert(ram->count < RAM_REGIONS);
    const size_t lead = (size_t)(offset % page_size());
    const size_t mapped = (size_t)size + lead;
    void *mapping = mmap(NULL, mapped, PROT_READ | PROT_WRITE, MAP_SHARED, fd, (off_t)(offset - lead));
    if (mapping == MAP_FAILED)
        return FAIL(error, ENOMEM, "cannot map the guest's RAM: %s", strerror(errno));
    ram->regions[ram->count++] = (RamRegion){
        .address = address, .size = size, .data = (uint8_t *)mapping + lead, .mapping = mapping, .mapped = mapped};
    return 0;
}

void ram_clear(Ram *ram) {
    for (size_t i = 0; i < ram->count; i++)
        munmap(ram->regions[i].mapping, ram->regions[i].mapped);
    ram->count = 0;
}

uint8_t *ram_find(const Ram *ram, uint64_t address, size_t *count) {
    for (const RamRegion *region = ram->regions; region < ram->regions + ram->count; region++) {
        const uint64_t offset = address - region->address;
        if (offset < region->size) {
            *count = (size_t)MIN(*count, region->size - offset);
            return region->data + offset;
        }
    }
    return NULL;
}
