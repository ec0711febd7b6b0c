<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="waveguide_iris" tests="13" failures="0" errors="0" skipped="0">
  <testsuite name="waveguide_iris.opening=10mm" tests="6" failures="0" errors="0" skipped="0">
    <testcase classname="waveguide_iris.opening=10mm" name="limit 1: model error at most 0.02 over the whole band">
      <system-out>pass: model_error is 0.0005 +0.0027/−0.0005.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=10mm" name="health: decay">
      <system-out>pass: The port signals ended at 0.01 of their peak. A fitted tail stands in for the rest, and its error is the bar's record part.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=10mm" name="health: power">
      <system-out>pass: The most power gained or lost, for any waves sent in.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=10mm" name="health: reciprocity (forced: no evidence)">
      <system-out>pass: Forced by the symmetry planes, and so no evidence.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=10mm" name="health: convergence">
      <system-out>pass: The largest |dS| between the last two meshes, against that between earlier ones.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=10mm" name="health: accuracy">
      <system-out>pass: The bound on |S - true S|, against the study's.</system-out>
    </testcase>
  </testsuite>
  <testsuite name="waveguide_iris.opening=14mm" tests="7" failures="0" errors="0" skipped="0">
    <testcase classname="waveguide_iris.opening=14mm" name="limit 1: model error at most 0.02 over the whole band">
      <system-out>pass: model_error is 0.002 +0.003/−0.002.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=14mm" name="limit 2: insertion loss at most 1.5 dB at 10 GHz">
      <system-out>pass: insertion_loss is 0.59 ± 0.04 dB.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=14mm" name="health: decay">
      <system-out>pass: The port signals ended at 0.0058 of their peak. A fitted tail stands in for the rest, and its error is the bar's record part.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=14mm" name="health: power">
      <system-out>pass: The most power gained or lost, for any waves sent in.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=14mm" name="health: reciprocity (forced: no evidence)">
      <system-out>pass: Forced by the symmetry planes, and so no evidence.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=14mm" name="health: convergence">
      <system-out>pass: The largest |dS| between the last two meshes, against that between earlier ones.</system-out>
    </testcase>
    <testcase classname="waveguide_iris.opening=14mm" name="health: accuracy">
      <system-out>pass: The bound on |S - true S|, against the study's.</system-out>
    </testcase>
  </testsuite>
</testsuites>
