<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/paneld/Display1">
  <!--
    org.paneld.Backlight1:
    @short_description: The light behind the glass

    Brightness runs from 0 (off) to 100, in steps that look equal. A light without a dimmer is
    fully on from 1 up. The light stays off until the first frame is on the glass.

    Both methods fail with NotSupported if the configuration has no backlight, and with Failed
    while its device is faulty.
  -->
  <interface name="org.paneld.Backlight1">
    <!--
      SetBrightness:
      @percent: 0 to 100.

      Ends any fade in progress.
    -->
    <method name="SetBrightness">
      <arg name="percent" type="u" direction="in"/>
    </method>

    <!--
      FadeTo:
      @percent: 0 to 100.
      @ms: How long the change takes, in milliseconds; at most an hour.

      Returns at once. The fade replaces any other in progress.
    -->
    <method name="FadeTo">
      <arg name="percent" type="u" direction="in"/>
      <arg name="ms" type="u" direction="in"/>
    </method>

    <!-- Brightness: 0 to 100; during a fade, where it will end. Emits PropertiesChanged. -->
    <property name="Brightness" type="u" access="read"/>
  </interface>
</node>
