package dev.tactus.faults;

/** The ways in which {@link FileDamage} harms a file. */
public enum DamageKind implements Labelled {
    DELETED,
    EMPTIED,
    CUT_SHORT,
    ZEROED_TAIL,
    ZEROED_PAGE,
    FLIPPED_BIT,
    OLDER_COPY
}
