; pynsist fills this in. Its own template asks administrators for their rights, and installs into
; the very folder where Trackside keeps its data.
Target amd64-unicode
SetCompressor zlib
RequestExecutionLevel user
ManifestDPIAware true

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Trackside"

Name "Trackside [[ib.version]]"
OutFile "[[ib.installer_name]]"
BrandingText "Trackside [[ib.version]]"
InstallDir "$LOCALAPPDATA\Programs\Trackside"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" "InstallLocation"

VIProductVersion "[[ib.version]].0"
VIAddVersionKey "ProductName" "Trackside"
VIAddVersionKey "FileDescription" "Trackside installer"
VIAddVersionKey "FileVersion" "[[ib.version]]"
VIAddVersionKey "LegalCopyright" "See LICENCES.txt"

!include MUI2.nsh
!define MUI_ICON "[[icon]]"
!define MUI_UNICON "[[icon]]"
!define MUI_ABORTWARNING

!define MUI_WELCOMEPAGE_TEXT "Trackside will be installed for you alone. It needs no administrator rights and no network.$\r$\n$\r$\nInspections already on this computer are kept."
!insertmacro MUI_PAGE_WELCOME
!define MUI_PAGE_HEADER_TEXT "Licences"
!define MUI_PAGE_HEADER_SUBTEXT "The software that Trackside is built on."
!define MUI_LICENSEPAGE_TEXT_TOP " "
!define MUI_LICENSEPAGE_TEXT_BOTTOM "A copy is installed as LICENCES.txt."
!define MUI_LICENSEPAGE_BUTTON "&Install"
!insertmacro MUI_PAGE_LICENSE "[[license_file]]"
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_RUN "$INSTDIR\Python\pythonw.exe"
!define MUI_FINISHPAGE_RUN_PARAMETERS '$\"$INSTDIR\Trackside.launch.pyw$\"'
!insertmacro MUI_PAGE_FINISH

!define MUI_UNCONFIRMPAGE_TEXT_TOP "Trackside will be removed. Your inspections stay, in $LOCALAPPDATA\Trackside."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; Only what the installer put there, and never from under a running Trackside, which may be recording.
!macro RemoveProgram
  IfFileExists "$INSTDIR\Trackside.launch.pyw" 0 removed
  retry:
    ClearErrors
    Delete "$INSTDIR\Python\python311.dll"
    IfErrors 0 closed
    MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Trackside is running. Close it, then try again." /SD IDCANCEL IDRETRY retry
    SetErrorLevel 2
    Abort "Trackside is running. Nothing was changed."
  closed:
    RMDir /r "$INSTDIR\pkgs"
[% for folder, destination in ib.install_dirs %]
    RMDir /r "[[pjoin(destination, folder)]]"
[% endfor %]
  removed:
!macroend

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File "Trackside.launch.pyw" "[[icon]]" "[[license_file]]"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  DetailPrint "Copying Trackside..."
  SetDetailsPrint none
  SetOutPath "$INSTDIR\pkgs"
  File /r "pkgs\*.*"
[% for folder, destination in ib.install_dirs %]
  SetOutPath "[[pjoin(destination, folder)]]"
  File /r "[[folder]]\*.*"
[% endfor %]
  SetDetailsPrint both
  DetailPrint "Preparing for a quick start..."
  nsExec::Exec '"$INSTDIR\Python\python.exe" -m compileall -qq "$INSTDIR\pkgs"'
  Pop $0

  ; This becomes the shortcut's working folder.
  SetOutPath "$PROFILE"
  CreateShortCut "$SMPROGRAMS\Trackside.lnk" "$INSTDIR\Python\pythonw.exe" '"$INSTDIR\Trackside.launch.pyw"' \
    "$INSTDIR\[[icon]]" 0 SW_SHOWNORMAL "" "Railroad noise inspections"

  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayName" "Trackside"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayVersion" "[[ib.version]]"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayIcon" "$INSTDIR\[[icon]]"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" "NoModify" 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" "NoRepair" 1
SectionEnd

Section "Uninstall"
  !insertmacro RemoveProgram
  Delete "$SMPROGRAMS\Trackside.lnk"
  Delete "$INSTDIR\Trackside.launch.pyw"
  Delete "$INSTDIR\[[icon]]"
  Delete "$INSTDIR\[[license_file]]"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
SectionEnd
