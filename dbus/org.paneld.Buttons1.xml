<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/paneld/Display1">
  <!--
    org.paneld.Buttons1:
    @short_description: The board's buttons

    Signals are addressed to each subscriber alone. A subscription outlasts a reload, and ends with
    its connection.
  -->
  <interface name="org.paneld.Buttons1">
    <!--
      Subscribe:

      Sends the caller a Button signal for each press from now on, and for its release. NotSupported
      if the configuration has no buttons.
    -->
    <method name="Subscribe"/>

    <!-- Unsubscribe: Ends the signals at once, also for a key that is down. -->
    <method name="Unsubscribe"/>

    <!--
      Pressed:
      @keys: Those that are down now, except one whose press woke a dark screen.
    -->
    <method name="Pressed">
      <arg name="keys" type="as" direction="out"/>
    </method>

    <!--
      Button:
      @key: One of Keys.
      @pressed: False for a release. Every press gets exactly one.

      A press that wakes a dark screen is not sent, and nor is its release.
    -->
    <signal name="Button">
      <arg name="key" type="s"/>
      <arg name="pressed" type="b"/>
    </signal>

    <!-- Keys: The buttons' evdev names, such as KEY_UP, by key code. Emits PropertiesChanged. -->
    <property name="Keys" type="as" access="read"/>
  </interface>
</node>
