package dev.tactus.coordinator.rights;

/** A right on one space, or on {@link Rights#EVERY_SPACE}. */
public record Need(Right right, String space) {
    public static final Need ADMIN_OF_ALL = new Need(Right.ADMIN, Rights.EVERY_SPACE);

    public static Need read(String space) {
        return new Need(Right.READ, space);
    }

    public static Need write(String space) {
        return new Need(Right.WRITE, space);
    }

    public static Need admin(String space) {
        return new Need(Right.ADMIN, space);
    }
}
