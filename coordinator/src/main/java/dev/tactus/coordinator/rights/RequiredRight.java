package dev.tactus.coordinator.rights;

/** A right on one space, or on {@link Rights#EVERY_SPACE}. */
public record RequiredRight(Right right, String space) {
    public static final RequiredRight ADMIN_OF_ALL = new RequiredRight(Right.ADMIN, Rights.EVERY_SPACE);

    public static RequiredRight read(String space) {
        return new RequiredRight(Right.READ, space);
    }

    public static RequiredRight write(String space) {
        return new RequiredRight(Right.WRITE, space);
    }

    public static RequiredRight admin(String space) {
        return new RequiredRight(Right.ADMIN, space);
    }
}
