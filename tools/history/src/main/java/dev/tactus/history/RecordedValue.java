package dev.tactus.history;

/** What a key holds. The content of a number is its decimal form, and that of bytes is Base64. */
record RecordedValue(Kind kind, String content) {
    static final RecordedValue ABSENT = new RecordedValue(Kind.ABSENT, "");

    enum Kind {
        ABSENT,
        TEXT,
        NUMBER,
        DATA
    }

    @Override
    public String toString() {
        return switch (kind) {
            case ABSENT -> "absent";
            case TEXT -> MessageText.quote(content);
            case NUMBER -> content;
            case DATA -> "bytes " + MessageText.quote(content);
        };
    }
}
