<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node name="/org/paneld/Display1">
  <!--
    org.paneld.Backlight1:
    @short_description: The light behind the glass

    Brightness runs from 0 (off) to 100, in steps that look equal. A light without a dimmer is
    fully on from 1 up. The light stays off until the first frame is on the glass. Where it is always
    on, a black picture stands in for turning it off.

    A change fails with Failed while the light's device is faulty. SetBrightness and FadeTo also fail
    with Failed if the brightness is in use but could not be saved.
  -->
  <interface name="org.paneld.Backlight1">
    <!--
      SetBrightness:
      @percent: 0 to 100.

      Ends any fade in progress, and wakes the screen. At 0, touches are still delivered and do not
      light it, for a client that does its own blanking; otherwise use Blank.
    -->
    <method name="SetBrightness">
      <arg name="percent" type="u" direction="in"/>
    </method>

    <!--
      FadeTo:
      @percent: 0 to 100.
      @ms: How long the change takes, in milliseconds; at most an hour.

      Does not wait for the fade, which replaces any other in progress.
    -->
    <method name="FadeTo">
      <arg name="percent" type="u" direction="in"/>
      <arg name="ms" type="u" direction="in"/>
    </method>

    <!--
      SetUnsavedBrightness:
      @percent: 0 to 100.

      Holds until the next change of brightness, or until paneld ends. It does not wake the screen.
    -->
    <method name="SetUnsavedBrightness">
      <arg name="percent" type="u" direction="in"/>
    </method>

    <!-- RestoreBrightness: Returns to the saved brightness, or else to the configuration's. -->
    <method name="RestoreBrightness"/>

    <!-- HoldAwake: Wakes the screen, and stops the idle timers while the caller is connected. -->
    <method name="HoldAwake"/>

    <!-- ReleaseAwake: Ends the caller's hold. The timers start afresh. -->
    <method name="ReleaseAwake"/>

    <!-- Wake: Does what a touch does to an idle screen. -->
    <method name="Wake"/>

    <!--
      Blank:

      Turns the light off now, even under a hold, and ends a touch under way. The touch that wakes
      the screen is swallowed. The controller goes on running, so STN glass gets no DC.
    -->
    <method name="Blank"/>

    <!-- Idle: awake, dimmed or off. Emits PropertiesChanged. -->
    <property name="Idle" type="s" access="read"/>

    <!-- Dimmable: False for a light that is only on or off. Emits PropertiesChanged. -->
    <property name="Dimmable" type="b" access="read"/>

    <!--
      Brightness:

      0 to 100 as it is now, so less while idle; during a fade, where it will end. A light that is
      only on or off reports 100 or 0. Emits PropertiesChanged.
    -->
    <property name="Brightness" type="u" access="read"/>
  </interface>
</node>
