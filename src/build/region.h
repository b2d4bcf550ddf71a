// The region command: fixed volumes that select atoms and lattice sites. The surface counts as inside.
#pragma once

#include "src/checkpoint/archive.h"
#include "src/script/command.h"

typedef enum { REGION_BLOCK, REGION_SPHERE, REGION_CYLINDER, REGION_PLANE, REGION_UNION, REGION_INTERSECT } RegionStyle;
enum { REGION_MAX_PARTS = 256 };

typedef struct {
    char *id; // NULL once it is deleted: it may still be a part of a later region
    RegionStyle style;
    bool outside;
    Box bounds;       // of the inside; 1e20 stands for no bound
    double centre[3]; // or a point of the plane
    double normal[3];
    double radius;
    int axis;
    int part_count, parts[REGION_MAX_PARTS]; // earlier regions
    int shapes;                              // how many a test may visit, parts of parts included
} Region;

// Reads a region's ID and returns its number. In a scan, any ID will do.
int region_read(const Session *session, Command *command);
bool region_contains(const Region *regions, int region, const double x[3]);
// Narrows `box` to the part that the region may reach into.
void region_clip(const Region *region, Box *box);

void region_archive(Archive *archive, Region *region);
// Whether testing a point comes to an end in good time.
bool region_is_sound(const Region *regions, int region);
