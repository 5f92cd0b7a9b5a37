package dev.tactus.participant.store;

import dev.tactus.internal.format.Key;

/** A key got a new version at a point. */
public record Overwrite(Key key, long point) {}
