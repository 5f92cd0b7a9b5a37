package dev.tactus;

import java.util.function.Function;

/** Converts between an application's type and stored values. */
public interface Codec<T> {
    /** For text. */
    Codec<String> TEXT = of(Value::of, Value::asText);
    /** For numbers. */
    Codec<Long> NUMBER = of(Value::of, Value::asNumber);
    /** For bytes. */
    Codec<byte[]> BYTES = of(Value::of, Value::asBytes);

    /** The value to store for an object. */
    Value encode(T object);

    /** The object that a stored value stands for, which must not be null. It may throw if there is none. */
    T decode(Value value);

    /** A codec made of two functions. */
    static <T> Codec<T> of(Function<T, Value> encoder, Function<Value, T> decoder) {
        return new Codec<>() {
            @Override
            public Value encode(T object) {
                return encoder.apply(object);
            }

            @Override
            public T decode(Value value) {
                return decoder.apply(value);
            }
        };
    }
}
