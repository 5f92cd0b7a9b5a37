# How the scripts in bin start Java. They set home first.

program=$(command -v "${JAVA_HOME:+$JAVA_HOME/bin/}java") || {
    echo "tactus: cannot find ${JAVA_HOME:+$JAVA_HOME/bin/}java; install a JDK, 17 or later, or set JAVA_HOME" >&2
    exit 1
}

if [[ $home == *:* ]]; then
    echo "tactus: Java cannot load jars from $home; move it to a path without a colon" >&2
    exit 1
fi

# Shared classes need the same order of jars each time, which Java's own wildcard does not promise.
class_path() {
    local LC_ALL=C IFS=:
    local jars=("$home"/lib/*.jar)
    echo "${jars[*]}"
}

# Changes with the installation's place, its jars' versions and the JDK, whose launcher holds its version.
identity() {
    class_path
    cksum <"$program"
}

# Java decodes arguments and file names by the locale, and under LANG=C would lose all but ASCII.
java=(env LC_ALL=C.UTF-8 "CLASSPATH=$(class_path)" "$program")
flags=(--enable-native-access=ALL-UNNAMED -Dsun.misc.unsafe.memory.access=allow -XX:+ExitOnOutOfMemoryError)
# Netty would start the flight recorder's machinery only to register events of its own.
flags+=(-Dio.grpc.netty.shaded.io.netty.jfr.enabled=false)
