<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%d{HH:mm:ss.SSS} %level %logger %msg%n%ex{3}</pattern>
    </encoder>
  </appender>
  <logger name="org.apache.ratis" level="ERROR"/>
  <logger name="org.apache.ratis.server.leader.LogAppenderDaemon" level="WARN"/>
  <!-- Nodes of different tests share their names. -->
  <logger name="org.apache.ratis.util.JmxRegister" level="OFF"/>
  <root level="INFO">
    <appender-ref ref="console"/>
  </root>
</configuration>
